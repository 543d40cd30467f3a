"""The whole chain: routes, then frequencies, then a timetable, then a feed."""
