"""`anneal`, `vns` and `tabu` on route sets. Start at `methods`."""
