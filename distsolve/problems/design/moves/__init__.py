"""The neighbourhoods of a design: random changes to a few lines. Start at `propose`.

A move knows the streets and the limits, and nothing of how a design is scored. It only gives a
`line_builder` the waypoints of a new line. `completion` then makes those a line that buses can
drive in both directions. So each move is written once, for two-way and one-way streets alike.
"""
