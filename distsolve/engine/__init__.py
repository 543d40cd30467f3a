"""Runs the replicas of a search. The only package that imports Ray."""
