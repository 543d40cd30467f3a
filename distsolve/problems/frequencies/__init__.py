"""The frequency setting problem: choose a headway for each line, within a fleet.

Start at `problem`. The algorithms are in `searches`.
"""
