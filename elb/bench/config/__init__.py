"""From a command line to checked cells: keys, grids and Hydra. It reads no data."""
