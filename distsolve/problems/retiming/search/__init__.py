"""The searches of `retime`. Both judge moves by estimates, and confirm them by full scores."""
