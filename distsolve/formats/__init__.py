"""Reading and writing files. Start at `read_network`, or at `gtfs`.

Each reader of networks takes its files apart with `tabular`, and returns a `RawNetwork`.
`networks.assemble` checks that, and makes the `Network`.
"""
