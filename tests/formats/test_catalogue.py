import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from distsolve import InputError, read_network
from distsolve.formats.catalogue import catalogue
from tests.support.networks import NODES


@pytest.fixture
def serve(monkeypatch, tmp_path):
    monkeypatch.setenv("DISTSOLVE_CACHE", str(tmp_path / "cache"))

    @contextmanager
    def serving(folder):
        with HTTPServer(
            ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
        ) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            monkeypatch.setenv("DISTSOLVE_MIRROR", f"http://127.0.0.1:{server.server_port}")
            monkeypatch.delenv("DISTSOLVE_DATA", raising=False)
            try:
                yield
            finally:
                server.shutdown()

    return serving


def test_public_instances_download_once(data, serve):
    public = [name for name, entry in catalogue().items() if entry.files]
    local = [read_network(name).content_hash for name in public]
    with serve(data / "public"):
        assert [read_network(name).content_hash for name in public] == local
    assert read_network("mandl").content_hash == local[0]  # the server is gone
    assert catalogue()["mandl"].availability() == "downloaded"


def test_a_wrong_download_is_not_kept(serve, tmp_path):
    (tmp_path / "Mandl" / "Mandl1").mkdir(parents=True)
    (tmp_path / "Mandl" / "Mandl1" / "mandl1_nodes.txt").write_text(NODES)
    with serve(tmp_path), pytest.raises(InputError, match="checksum is wrong"):
        read_network("mandl")
    assert not list((tmp_path / "cache").rglob("*.txt"))


def test_with_neither_source_both_cures_are_given(serve):
    with pytest.raises(InputError, match=r"working connection.*set DISTSOLVE_DATA"):
        read_network("mumford0")
