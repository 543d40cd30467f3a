"""`mvns`: Ibarra-Rojas's multistart variable neighbourhood search. Start at `search`."""
