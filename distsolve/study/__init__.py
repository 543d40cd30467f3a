"""Work on many runs: studies and their shards, scaling, tuning, watching and verifying."""
