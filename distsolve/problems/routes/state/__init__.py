"""The data of a route search: the streets, which never change, and the route set, which does."""
