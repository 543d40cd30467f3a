"""The HTML report of a run, a study or a plan. Start at `page`."""
