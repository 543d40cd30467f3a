"""Plug-ins: the methods and the problems that users write themselves.

This package has their base classes, and all that it takes to load their code, tell its versions
apart, store it in a run folder and send it to the workers.
"""
