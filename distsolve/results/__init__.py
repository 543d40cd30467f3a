"""The run folder, the record of each replica in it, and statistics over those records."""
