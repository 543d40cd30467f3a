"""Passengers on a timetable: the least expected cost between zones, for each minute of a day.

`system` says what is routed, and `router` is the way in. The method is the profile form of the
connection scan of Dibbelt, Pajor, Strasser and Wagner (2018), with a simple form of their minimum
expected arrival time. `catching` and `steps` work out once which departures can be caught from
where. `scan` and `origins` then go through those lists for 32 destinations at a time. `plain` is a
second router, which checks the first and shares none of its code.
"""
