"""From lines to their trips: headways through the day, when they leave, and their transfers."""
