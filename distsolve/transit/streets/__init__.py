"""Distances and times between places."""

DEADHEAD_SPEED = 25
"""The km/h of a bus without passengers, along the straight line."""
