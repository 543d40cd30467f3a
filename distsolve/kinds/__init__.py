"""How each kind of problem is joined to the commands, to run folders and to the report.

`kind` says what a kind must provide, and `registry` lists them. Each has a package here.
"""
