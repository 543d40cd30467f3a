"""The independent check of a plan's feed, which reads the file that was written beside its source.

It shares no code with what made the plan, except for reading CSV. `service` checks the trips on the
plan's days, and `untouched` checks that nothing else has changed.
"""
