import socket
import time
from contextlib import suppress

import pytest

from ensemble.errors import ConfigError, MemberError, UnavailableError
from ensemble_adapters import client
from ensemble_adapters.client import Client


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(client, "_FIRST_PAUSE_SECONDS", 0)


def post(url, timeout=60):
    return Client(url, timeout, 2, "start the server").post("نص", "text/plain", key="a b")


def test_the_body_path_and_query_arrive(serve):
    url = serve(lambda request, body: (200, f"{request.path} {body}"))
    assert post(f"{url}/tag?lang=ar") == "/tag?lang=ar&key=a+b نص"


def test_a_busy_server_and_a_dropped_connection_are_tried_again(serve):
    replies = [(200, "done"), None, (503, "busy")]
    assert post(serve(lambda *_: replies.pop())) == "done"


@pytest.mark.parametrize(("status", "attempts"), [(503, 3), (500, 1), (302, 1)])
def test_retries_are_bounded(serve, status, attempts):
    seen = []
    url = serve(lambda _, body: seen.append(body) or (status, "the reason"))
    with pytest.raises(MemberError, match=f"status {status}.*the reason"):
        post(url)
    assert len(seen) == attempts


def test_a_reply_that_drips_for_ever_times_out(serve):
    def drip(request, _):
        with suppress(OSError):
            request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            for _ in range(600):
                request.wfile.write(b"x")
                time.sleep(0.05)

    with pytest.raises(MemberError, match=r"timeout of 0\.3 s"):
        post(serve(drip), 0.3)


def test_a_reply_cut_short_is_not_taken(serve):
    def cut(request, _):
        request.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 100\r\n\r\nhalf")

    with pytest.raises(MemberError, match="broke off"):
        post(serve(cut))


def test_no_server_gives_the_step():
    with socket.socket() as deaf:  # Bound by this test, and not listening.
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(UnavailableError, match="start the server"):
            post(f"http://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("url", ["", "host:9", "file:///x", "http://host:x", "http://a:b@host"])
def test_bad_addresses_are_refused_before_any_use(url):
    with pytest.raises(ConfigError, match="url"):
        Client(url, 1, 0, "")
