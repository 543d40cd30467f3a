"""Counts of passengers at stops: reading them, matching them to a feed, and estimating trips."""
