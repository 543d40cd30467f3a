"""The searches for duties, and the replica that runs either."""
