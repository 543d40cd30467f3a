"""Checking a folder's figures for a referee. Start at `verification`."""
