"""What a plan takes from today's service: its lines, and the trips that stay."""
