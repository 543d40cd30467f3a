"""A scenario: the lines and the policies that a planner gives a plan. Start at `scenario`."""
