"""The design problem: choose lines and their headways together, for a fleet.

Start at `problem`. The `searches` take their steps from `walk`. That changes the `state` by
`moves`, which know nothing of passengers, and judges them by `scoring`.
"""
