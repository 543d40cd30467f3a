"""The public functions that run something, which do in Python what the commands do."""
