"""What `anneal`, `vns` and `tabu` share: a walker that prices the limits, its replica and team."""
