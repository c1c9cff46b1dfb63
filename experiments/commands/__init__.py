"""How long does a whole command take, with its start-up and its reading?"""
