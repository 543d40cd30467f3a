"""GTFS Schedule feeds, to and from a `Schedule`. Start at `read` and `write`."""
