"""The two things that a plan may be made from: a `feed`, or a `network` that has none."""
