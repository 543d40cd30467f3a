"""The readers of network formats, one in each module, and the checks that they all end in."""
