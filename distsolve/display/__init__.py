"""Tools for showing things to people: numbers, text tables, maps, and the style of figures."""
