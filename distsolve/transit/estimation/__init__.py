"""Estimating the trips between zones from counts of passengers at stops.

`sampling` routes a few passengers between every two zones, and notes which counts they add to.
`fitting` then finds the matrix that reproduces the counts and is nearest to a gravity model.
`catchments` makes zones around the stops, where none are given.
"""
