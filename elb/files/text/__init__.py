"""Text files: finding their layout from the first lines, and parsing the rest.

reader.py drives these steps:

1. lines.py cuts the bytes into blocks of whole lines, and records.py cuts lines into fields.
2. delimiters.py tries each delimiter, and body.py finds the rows of data under it.
3. header.py picks the line with the names, and layout.py sums the guesses up.
4. delimited.py parses the whole file by that layout. JSON Lines go to json_lines.py instead.
5. strays.py judges each line that does not fit the layout, such as a status line.
"""
