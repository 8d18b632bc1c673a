"""Posts to a tagger's server, with a time limit and a bounded number of retries."""

import os
import socket
import threading
import time
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlencode, urlsplit

from ensemble.errors import ConfigError, MemberError, UnavailableError
from ensemble.text import Sentence, batches
from ensemble_adapters.base import require_positive
from ensemble_adapters.process import answer_limit

_BUSY = (429, 502, 503, 504)
# A wrong password or path is no sentence's fault.
_REFUSED = (401, 403, 404)
_FIRST_PAUSE_SECONDS = 0.25
_MAX_RETRIES = 10


def requests(texts: Iterable[str]) -> Iterator[list[str]]:
    """Groups well under CoreNLP's limits of 100,000 characters and 15 seconds."""
    for batch in batches(map(Sentence, texts), 20_000):
        yield [sentence.text for sentence in batch]


class Client:
    """Talks to the given address only: it follows no redirect and uses no proxy."""

    def __init__(
        self,
        url: str,
        timeout: float,
        retries: int,
        start_step: str,
        *,
        slow_hint: str = "",
        login: tuple[str, str] | None = None,
    ) -> None:
        """`login` is a user's name and the environment variable that holds the password."""
        require_positive(timeout=timeout)
        try:
            parts = urlsplit(url)
            self._host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise ConfigError(f"option 'url' is {url!r}: {error}") from None
        if parts.scheme not in ("http", "https") or not self._host:
            raise ConfigError(f"option 'url' is {url!r}, but must be like http://HOST:PORT")
        if parts.username is not None:
            raise ConfigError("option 'url' holds a user name, which a saved model would disclose")
        if not 0 <= retries <= _MAX_RETRIES:
            raise ConfigError(f"option 'retries' is {retries}, but must be 0 to {_MAX_RETRIES}")
        self._url, self._parts, self._slow_hint, self._login = url, parts, slow_hint, login
        self._timeout, self._retries, self._start_step = timeout, retries, start_step

    def post(self, body: str, content_type: str, **query: str) -> str:
        """The reply's text. A lost connection or a busy server is tried again; nothing else."""
        arguments = "&".join(filter(None, (self._parts.query, urlencode(query))))
        target = (self._parts.path or "/") + (f"?{arguments}" if arguments else "")
        attempt = 0
        while True:
            try:
                return self._exchange(target, body.encode(), content_type)
            except _PassingError as passing:
                if attempt == self._retries:
                    raise passing.final from None
            time.sleep(min(_FIRST_PAUSE_SECONDS * 2**attempt, 8))
            attempt += 1

    def _exchange(self, target: str, body: bytes, content_type: str) -> str:
        kind = HTTPSConnection if self._parts.scheme == "https" else HTTPConnection
        with closing(kind(self._host, self._port, timeout=self._timeout)) as connection:
            try:
                connection.connect()
            except OSError as error:
                cause = f"cannot reach {self._url} ({error}): {self._start_step}"
                raise _PassingError(UnavailableError(cause)) from None
            status, reply = self._converse(connection, target, body, content_type)
        if status != 200:
            start = " ".join(reply[:300].decode(errors="replace").split())
            error_type = UnavailableError if status in _REFUSED else MemberError
            failure = error_type(f"{self._url} answered with status {status}: {start!r}")
            raise _PassingError(failure) if status in _BUSY else failure
        try:
            return reply.decode()
        except UnicodeDecodeError:
            raise MemberError(f"{self._url} sent a reply that is not UTF-8") from None

    def _converse(
        self, connection: HTTPConnection, target: str, body: bytes, content_type: str
    ) -> tuple[int, bytes]:
        # The socket's own timeout starts again at each byte, so a slow drip would never end.
        line, late = connection.sock, threading.Event()

        def hang_up() -> None:
            late.set()
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

        headers = {"Content-Type": f"{content_type}; charset=utf-8", **self._authorisation()}
        alarm = threading.Timer(self._timeout, hang_up)
        alarm.start()
        limit = answer_limit(body)
        try:
            connection.request("POST", target, body, headers)
            with connection.getresponse() as response:
                reply = response.read(limit + 1)
                if len(reply) > limit:
                    raise MemberError(f"{self._url} sent more than {limit:,} bytes")
                if response.length:
                    raise HTTPException("the reply was cut short")
            if not late.is_set():
                return response.status, reply
        except (OSError, HTTPException) as error:
            if not (late.is_set() or isinstance(error, TimeoutError)):
                raise _PassingError(MemberError(f"{self._url} broke off: {error!r}")) from None
        finally:
            alarm.cancel()
        cause = f"{self._url} did not answer within its timeout of {self._timeout:g} s"
        raise MemberError(f"{cause}: {self._slow_hint}" if self._slow_hint else cause)

    def _authorisation(self) -> dict[str, str]:
        if self._login is None:
            return {}
        user, variable = self._login
        secret = b64encode(f"{user}:{os.environ.get(variable, '')}".encode()).decode()
        return {"Authorization": f"Basic {secret}"}


class _PassingError(Exception):
    """A failure that may pass, with the error to raise if it does not."""

    def __init__(self, final: Exception) -> None:
        self.final = final
