"""Drivers' duties: giving each leg of each bus's day to one driver, at the least cost.

`rules` says what a duty may be and what it costs. `check` applies them plainly, and `scoring` as
fast as it can. The searches exchange stretches of legs between duties; see `moves`.
"""
