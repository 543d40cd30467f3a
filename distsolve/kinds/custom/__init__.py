"""The files and the terminal text of a problem that a user wrote."""
