"""The command line. `app` declares the commands, and `commands` has what each of them does."""
