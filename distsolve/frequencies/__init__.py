"""Frequency setting: a headway for each line, within a fleet."""
