"""What a retimed feed must keep: its buses, headways and connections."""
