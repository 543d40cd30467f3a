"""OpenStreetMap: the paths for walking, the roads for buses, and a background for maps."""
