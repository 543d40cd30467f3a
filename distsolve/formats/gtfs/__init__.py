"""GTFS Schedule feeds: reading one service day, retiming a feed, and writing a new one."""
