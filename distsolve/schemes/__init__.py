"""Variable neighbourhood search and tabu search, each written once for several problems.

They know nothing of buses. All that they ask of a problem is in `walker`.
"""
