"""The changes that the search tries. `times` keeps a line's stops, and `paths` redraws it."""
