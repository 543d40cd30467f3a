"""Reading and writing routes and lines, in the formats of other programs and of the literature."""
