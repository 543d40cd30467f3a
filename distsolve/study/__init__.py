"""Studies, which are grids of runs from one file, and studies of how a method scales."""
