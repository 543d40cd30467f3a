"""What every problem and the engine share: protocols, budgets, random streams, score tables."""
