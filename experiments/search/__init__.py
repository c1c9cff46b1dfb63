"""How fast is a search of a series in memory, beside other methods and other libraries?"""
