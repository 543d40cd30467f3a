"""Arguments in, tables and progress out. Commands import what they need only when they run."""
