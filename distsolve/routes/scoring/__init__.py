"""The fast scorers. They work in whole ticks, so their scores are exact and agree."""
