"""`vns-sa`: variable neighbourhood search with annealing's acceptance rule. Start at `iterations`.

It follows Alvarez, Martínez and Mauttone's heuristic for urban transit routing.
"""
