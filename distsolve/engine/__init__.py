"""Running the replicas of a search. The engine knows nothing of buses.

`requests` checks what was asked for, and `execution` starts a pool of workers. The `coordinator`
hands seeds to each `worker`, and writes what comes back to the run folder.
"""
