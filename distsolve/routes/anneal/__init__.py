"""`anneal`: simulated annealing, and the default."""
