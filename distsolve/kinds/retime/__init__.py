"""`retime`: moving a feed's trips, so that its passengers' journeys cost least."""
