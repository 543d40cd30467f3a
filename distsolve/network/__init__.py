"""Stops, links and demand, and a generator of cities."""
