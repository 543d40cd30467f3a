"""The domain: networks, timetables, passengers and vehicles. It has no files and no searches."""
