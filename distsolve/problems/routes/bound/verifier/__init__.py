"""The check of a certificate, in plain NumPy and with no code of the prover. Start at `verify`."""
