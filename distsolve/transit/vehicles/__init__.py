"""Vehicle scheduling: chaining trips into blocks. A block is the trips of one bus in a day.

This is the single-depot vehicle scheduling problem, which is solved exactly as a minimum-cost flow.
Start at `solve`.
"""

FULL_BUS = 80  # passengers
