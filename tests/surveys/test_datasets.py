import hashlib
import re
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import helmbook
from helmbook.surveys import datasets

CONTENT = b"age,eggs\n" + b"7,0\n" * 1000


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A loopback server for one registered file; set `server.fault` to make it misbehave."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            http.paths.append(self.path)
            self.send_response(404 if http.fault == "gone" else 200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            bodies = {"altered": CONTENT.replace(b"7", b"8"), "cut": CONTENT[:100]}
            self.wfile.write(bodies.get(http.fault, CONTENT))

        def log_message(self, *args):
            pass

    http = HTTPServer(("127.0.0.1", 0), Handler)
    http.fault, http.paths = None, []
    entry = replace(datasets.lookup("uganda_hookworm"), sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(datasets, "registry", lambda: {entry.name: entry})
    monkeypatch.setattr(datasets, "_GITHUB_FILES", f"http://127.0.0.1:{http.server_port}")
    monkeypatch.setenv("HELMBOOK_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
    yield http
    http.shutdown()
    http.server_close()


def test_fetches_the_pinned_commit_once(server, command):
    with pytest.raises(helmbook.DataUnavailableError, match="helmbook fetch"):
        helmbook.dataset("uganda_hookworm")
    assert command("fetch")[0] == command("fetch")[0] == 0
    assert helmbook.dataset("uganda_hookworm").read_bytes() == CONTENT
    (path,) = server.paths
    assert re.search(r"/[0-9a-f]{40}/Data/Uganda%20worm", path)


@pytest.mark.parametrize(
    ("fault", "message"), [("altered", "SHA-256"), ("cut", "broke off"), ("gone", "404")]
)
def test_a_failed_download_leaves_nothing(server, command, tmp_path, fault, message):
    server.fault = fault
    status, printed = command("fetch")
    assert status == 1
    assert message in printed
    assert not list(tmp_path.iterdir())


def test_no_connection(server, command, monkeypatch, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "_GITHUB_FILES", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        status, printed = command("fetch")
    assert status == 1
    assert "no connection" in printed
    assert not list(tmp_path.iterdir())


def test_a_changed_local_file_is_neither_used_nor_replaced(server, command, tmp_path):
    mine = tmp_path / "uganda_hookworm.csv"
    mine.write_text("edited")
    assert "left as it is" in command("fetch")[1]
    assert mine.read_text() == "edited"
    with pytest.raises(helmbook.DataUnavailableError, match="SHA-256 differs"):
        datasets.absent(["uganda_hookworm"])


def test_every_entry_is_pinned_and_credited():
    for entry in datasets.registry().values():
        assert re.fullmatch("[0-9a-f]{40}", entry.commit)
        assert re.fullmatch("[0-9a-f]{64}", entry.sha256)
        assert all([entry.licence, entry.citation, entry.columns])
