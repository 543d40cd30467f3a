"""The score of a route set, and quick estimates of how a move would change it."""
