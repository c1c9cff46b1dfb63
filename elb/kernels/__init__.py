"""The toolkit that methods are compiled with, and the types that they share.

A *kernel* is a function that numba compiles. docs/architecture.md has the rules for writing one.
"""
