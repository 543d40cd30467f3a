"""A feed as a timetable instance, and the feed with its trips moved. Start at `instance`."""
