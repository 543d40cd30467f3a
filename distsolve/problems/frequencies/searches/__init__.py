"""The algorithms of frequency setting, one in each module, and what they share."""
