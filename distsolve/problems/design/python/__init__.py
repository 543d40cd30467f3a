"""The compiled construction, moves and scorer, made available to methods in plain Python."""
