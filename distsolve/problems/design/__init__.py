"""The design problem: choose lines and their headways together, for a fleet.

Start at `problem`. The search is in `anneal`. It changes the `state` by `moves`, which know nothing
of passengers, and judges them by `scoring`.
"""
