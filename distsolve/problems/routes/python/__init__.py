"""The compiled scorer, construction and moves, made available to methods in plain Python."""
