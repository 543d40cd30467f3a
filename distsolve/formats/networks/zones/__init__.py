"""Zones from a table or a GIS file: their positions, their outlines, and who lives in them."""
