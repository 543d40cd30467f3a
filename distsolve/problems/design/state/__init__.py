"""The data of a search: the streets and limits, which never change, and the design, which does."""
