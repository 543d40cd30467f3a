"""Tools for writing fast code with Numba. They know nothing of buses or of the engine.

A kernel is a function that Numba compiles to machine code. Python makes the arrays that it works
in, and passes them in groups.
"""
