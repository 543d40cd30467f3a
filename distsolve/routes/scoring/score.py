"""What a score is.

Where every trip has a path, it is the sum of weight times label (see `routes.ticks`). Otherwise
it is UNSERVED plus the weight of the trips without one, so that lower is still better.
"""

UNSERVED = 2**62
