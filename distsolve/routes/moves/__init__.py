"""Random changes to one or two routes. They know the streets, and nothing of any scorer."""
