"""What the problems and the engine share: protocols, options, budgets and errors.

The bases of users' own methods and problems are here too.
"""
