"""Reading tables as people and spreadsheets save them. Start at `reader`."""
