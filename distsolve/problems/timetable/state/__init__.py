"""The data of a timetable search: the grid of times, and the schedule that the search changes."""
