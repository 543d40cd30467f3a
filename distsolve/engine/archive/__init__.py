"""The shared archive: a cache of scores that workers fill for each other.

Each worker looks scores up only in its own table (see `kernels.score_table`). Between slices it
sends its new entries to a shard of the archive, and gets other workers' entries back.

It also keeps the parts that cooperating replicas have met, until their merge; see `deposits`.
"""
