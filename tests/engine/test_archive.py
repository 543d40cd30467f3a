import numpy as np

from distsolve.engine.archive.shard import MOST_SENT, ArchiveShard


def entries(*scores):
    return np.array([[score, score, score] for score in scores], np.int64).reshape(-1, 3)


def test_an_actor_gets_others_entries_once():
    archive = ArchiveShard(1)
    seen, news = archive.exchange("job", "a", entries(1), 0)
    assert len(news) == 0
    archive.exchange("job", "b", entries(2, 3), 0)
    archive.exchange("another job", "b", entries(4), 0)
    seen, news = archive.exchange("job", "a", entries(), seen)
    assert news[:, 2].tolist() == [2, 3]
    assert len(archive.exchange("job", "a", entries(), seen)[1]) == 0


def test_memory_and_messages_are_bounded():
    archive = ArchiveShard(0.5)
    for number in range(40):
        archive.exchange(f"job {number // 20}", "a", entries(*range(number, number + 3000)), 0)
        assert archive.stored_bytes() <= 2**19
    assert len(archive.exchange("job 0", "b", entries(), 0)[1]) == 0
    assert len(archive.exchange("job 1", "b", entries(), 0)[1]) == MOST_SENT
