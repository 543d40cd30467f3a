"""The independent check of a route set, in float64 minutes and by code that no search uses."""
