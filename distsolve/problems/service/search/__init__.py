"""Simulated annealing, with prices on the buses and the hours."""
