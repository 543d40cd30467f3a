"""`extra_cost`: a user's function of a solution, which is added to the objective.

The check calls it through `checking`. A search writes its solution into a `sheet`, and calls it
through `calling`, as compiled code if Numba can compile it.
"""
