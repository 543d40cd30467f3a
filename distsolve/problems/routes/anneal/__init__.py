"""`anneal`: simulated annealing on route sets, and the default algorithm. Start at `main_loop`."""
