"""`anneal`, `vns` and `tabu` on designs. Start at `methods`."""
