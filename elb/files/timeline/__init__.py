"""The order of rows in time: joining files, sorting, and watching for jumps."""
