"""Timetable synchronisation: departures that make lines meet, over many periods."""
