"""The transit route network design problem: choose routes so that trips are quick.

Start at `problem`. Each algorithm has a folder, and they share `state`, `moves`, `scoring` and
`start`. `bound` says how far from optimal a result can be.
"""
