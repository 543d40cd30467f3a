"""What `anneal`, `vns` and `tabu` share: a walker that goes by estimates, its replica and team."""
