"""`plan`: routes, then frequencies, then a timetable, and then a GTFS feed. Start at `stages`."""
