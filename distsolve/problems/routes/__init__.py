"""The transit route network design problem: choose routes so that trips are quick.

Start at `problem`. Our own algorithms are in `searches`, and take their steps from `walk`. Each
paper's has a folder. They share `state`, `moves`, `scoring` and `start`. `bound` says how far from
optimal a result can be.
"""
