"""Serves the page to this machine's browser, and to nobody without the token."""

from __future__ import annotations

import base64
import hashlib
import json
import re
import secrets
import socket
from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from ensemble.core.lazy import import_extra
from ensemble.errors import EnsembleError, InputError
from ensemble.review.questions import Question
from ensemble.review.session import Session
from ensemble.review.views import progress_view, question_view

if TYPE_CHECKING:
    from starlette.requests import Request
    from starlette.responses import Response

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
_LARGEST_BODY = 20_000
#: So many of the last questions can still be answered, from a tab that has been left open.
_REMEMBERED = 1000


def require_server() -> None:
    for module in ("starlette", "uvicorn"):
        import_extra(module, "review")


def listen(port: int) -> socket.socket:
    """A socket on the loopback address. Port 0 is any that is free."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise OSError(error.errno, f"cannot listen on port {port}; try another --port") from None


def _page() -> tuple[str, str]:
    """The page in one piece, and the policy that lets it run its own script and nothing else."""
    folder = files(__package__) / "page"
    html, style, script = (
        (folder / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    style_hash, script_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        for text in (style, script)
    )
    policy = (
        f"default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
    html = html.replace("<style></style>", f"<style>{style}</style>")
    return html.replace("<script></script>", f"<script>{script}</script>"), policy


class Server:
    """Requests are handled one at a time, so two tabs never see half an answer."""

    def __init__(self, session: Session, listener: socket.socket) -> None:
        import uvicorn
        from starlette.applications import Starlette
        from starlette.routing import Route

        self._session, self._listener = session, listener
        self._token = secrets.token_urlsafe(24)
        self._shown: dict[str, Question] = {}
        self._html, self._policy = _page()
        actions: list[tuple[str, str, Callable[[dict[str, Any]], Any]]] = [
            ("GET", "/", lambda _: self._html),
            ("GET", "/question", lambda _: self._next()),
            ("GET", "/progress", lambda _: progress_view(session)),
            ("POST", "/answer", self._answer),
            ("POST", "/undo", self._undo),
            ("POST", "/finish", lambda _: self.stop()),
        ]
        routes = [Route(path, self._guarded(act), methods=[verb]) for verb, path, act in actions]
        options = {"log_config": None, "log_level": "error", "lifespan": "off", "ws": "none"}
        config = uvicorn.Config(Starlette(routes=routes), proxy_headers=False, **options)  # type: ignore[arg-type]
        self._uvicorn = uvicorn.Server(config)

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self._listener.getsockname()[1]}/?token={self._token}"

    def run(self) -> None:
        """Serve until the page says that it is done, or until an interrupt."""
        self._uvicorn.run([self._listener])

    def stop(self) -> None:
        self._uvicorn.should_exit = True

    def _refusal(self, request: Request) -> str | None:
        # Another name for this address is how a web site would reach it through the browser.
        if not _LOOPBACK.fullmatch(host := request.headers.get("host", "")):
            return "this server answers only as 127.0.0.1 or localhost"
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "this server answers only its own page"
        token = request.headers.get("x-token") or request.query_params.get("token", "")
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "open the address that `ensemble review` printed, with its token"
        return None

    def _guarded(
        self, act: Callable[[dict[str, Any]], Any]
    ) -> Callable[[Request], Awaitable[Response]]:
        from starlette.responses import Response

        def respond(status: int, content: Any) -> Response:
            headers = {
                "Content-Security-Policy": self._policy,
                "Cache-Control": "no-store",
                "Referrer-Policy": "same-origin",
                "X-Content-Type-Options": "nosniff",
            }
            if isinstance(content, str):
                return Response(content, status, headers, "text/html")
            return Response(json.dumps(content), status, headers, "application/json")

        async def endpoint(request: Request) -> Response:
            if refusal := self._refusal(request):
                return respond(403, {"error": refusal})
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > _LARGEST_BODY:
                    return respond(413, {"error": "the answer is too long"})
            try:
                return respond(200, act(_fields(body)))
            except EnsembleError as error:
                return respond(400, {"error": str(error)})
            except OSError as error:
                return respond(500, {"error": f"nothing was saved: {error}"})

        return endpoint

    def _next(self, again: Question | None = None) -> dict[str, Any]:
        questions = [again] if again else self._session.questions()
        view = question_view(self._session, questions[0] if questions else None)
        for question in questions:
            key = view["question"]["id"] = f"{question.position} {question.part} {question.form}"
            self._shown.pop(key, None)
            self._shown[key] = question
            if len(self._shown) > _REMEMBERED:
                del self._shown[next(iter(self._shown))]
        return view

    def _answer(self, fields: dict[str, Any]) -> dict[str, Any]:
        question, correction = self._shown.get(str(fields.get("id"))), fields.get("correction")
        if question is None or not isinstance(correction, str):
            raise InputError("that question is no longer open; reload the page")
        self._session.answer(question, correction, alike=fields.get("alike") is True)
        return self._next()

    def _undo(self, fields: dict[str, Any]) -> dict[str, Any]:
        last = self._session.last
        if last and fields.get("position") != last[0]:
            raise InputError("another tab has answered since, so nothing was undone")
        return self._next(self._session.undo())


def _fields(body: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError("the request is not a JSON object")
    return fields
