"""The scripts behind `make publish` and `make example`."""
