"""Transit assignment by optimal strategies (Spiess and Florian 1989).

At each stop, passengers have a set of attractive lines, and board the first bus of any of them. The
sets are those that make the expected time to the destination least.

Two algorithms find them, and share no code. `label_correcting` is the fast one, which searches use.
`label_setting` is the paper's own, which checks their results.
"""
