"""The files and the terminal text of the search for a day's service, which `plan` runs."""
