"""`anneal`: simulated annealing on designs. Start at `main_loop`."""
