"""The bus timetable synchronisation problem: choose departures so that many pairs of trips meet.

The model is Ibarra-Rojas's multiperiod one, and section numbers refer to that paper. Start at
`problem` and `instance`.
"""
