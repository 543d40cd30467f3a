"""A `Schedule`'s day as a timetable instance, with the limits on its moves. Start at `instance`."""
