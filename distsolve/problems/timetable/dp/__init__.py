"""`dp`: dynamic programming within a local search. It is the default. Start at `main_loop`."""
