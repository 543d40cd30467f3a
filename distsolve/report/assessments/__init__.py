"""The report on some timetables, for a reader who has never run the program.

It is made from assessment.json alone. A plan's report is this one, with a section added.
"""
