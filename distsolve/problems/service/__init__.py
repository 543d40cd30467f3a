"""A day's service as a search problem: lines, headways, spans and offsets, judged by the router.

It is the last search of `plan`, and has no command of its own. Start at `instance` and `lines`,
and then `search.anneal`.
"""
