"""Grids of runs, comparisons and scaling."""
