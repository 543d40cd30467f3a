"""The `duties` command: its files, its text and its figures."""
