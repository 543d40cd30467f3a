"""Quick estimates of a service: its passengers, its buses, and what it leaves undone."""
