"""A first feasible route set: construction, then repair."""
