"""A feed as an instance of the timetable problem, for `timetable FEED`."""
