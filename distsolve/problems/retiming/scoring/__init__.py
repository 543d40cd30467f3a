"""What a timetable costs its passengers: a full score, and estimates from the last one."""
