"""The reproduction harness: datasets, streams, timing and stored cells."""
