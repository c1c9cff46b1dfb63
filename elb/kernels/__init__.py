"""The toolkit that methods are compiled with, and the types that they share."""
