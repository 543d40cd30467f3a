"""Lower bounds on the average travel time. docs/routes.md has the argument.

Every result has the bound of `shortest_paths`, which `metrics` turns into `bound` and `gap`. On
request, `prover` looks for the `certificate` of a stronger one, and `verifier` checks that.
"""
