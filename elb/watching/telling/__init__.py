"""Telling the user: of events in a file or on standard output, and of all else by a command."""
