"""Judging a changed design: first by an `estimate`, and then by the `scorer`'s assignment."""
