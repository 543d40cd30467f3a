"""The search for a certificate, by Lagrangian relaxation. Start at `prove`.

Nothing here has to be right for a bound to be valid, since the verifier derives it afresh.
"""
