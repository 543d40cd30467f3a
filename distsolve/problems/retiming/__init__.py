"""Moving a feed's trips by a few minutes.

`problem` is the problem of `retime`, which makes passengers' journeys quickest. `synchronising`
makes a timetable problem of a feed instead. Both keep the same `limits`.
"""
