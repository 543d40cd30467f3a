"""Finding a method's parameters by racing. Start at `tune`."""
