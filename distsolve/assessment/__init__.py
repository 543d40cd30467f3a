"""Assessing timetables: what each gives its passengers on the same demand, and what it costs.

`assess` reads the feeds (`feeds`) and the demand (`town`). For each feed, `findings` routes the
passengers, prices the cuts, counts the buses and checks the figures. `files` writes it all.
"""
