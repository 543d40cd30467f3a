"""What the problems and the engine share: protocols, options, budgets and errors.

The bases of replicas and of users' moves are here too.
"""
