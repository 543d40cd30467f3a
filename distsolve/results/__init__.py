"""Per-seed records, their statistics and the run folder."""
