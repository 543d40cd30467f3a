"""The timetable. Start at `schedule`, and then `trips` and `day`.

A `Schedule` is a whole feed in memory, and a `ServiceDay` is what it runs on one date. Blocks,
retiming and plans all work on those. Times are whole seconds into the service day.
"""
