"""A timetable as a search holds it, and the limits that its changes keep."""
