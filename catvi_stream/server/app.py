"""The API and the page over HTTP, on Starlette. It needs the extra `server`."""

import json
import logging
import re
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

import msgspec
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response, StreamingResponse
from starlette.routing import Route

from ..errors import CatviError, StoreError, UntrainedError
from ..report.page import render
from ..store.sending import EditPending
from . import editing
from .api import READINGS, Api, File, NotFound, Nothing, Tree
from .classifying import Classifier, Classify
from .guards import Guard, Refused
from .keeper import Keeper
from .monitoring import Metrics, Traffic, health_of
from .openapi import Health, description, question_of

logger = logging.getLogger("catvi_stream")

T = TypeVar("T")
Handler = Callable[[Request], Awaitable[Response]]

MOST_BYTES = 10_000_000  # of a request's body
HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_STATUSES = (
    (EditPending, 202), (NotFound, 404), (editing.Conflict, 409), (UntrainedError, 409),
    (StoreError, 503), (CatviError, 400),
)  # fmt: skip


class Service:
    """The handlers of one server."""

    def __init__(self, keeper: Keeper, guard: Guard) -> None:
        self._keeper, self._served, self._guard = keeper, keeper.served, guard
        self._classifier = Classifier(keeper.served)
        self._traffic = Traffic()

    def app(self) -> Starlette:
        """Return the application, with each route behind its guard."""
        reader, editor = self._guard.check_reader, self._guard.check_editor
        routes = [
            Route("/api/classify", self._guarded(self._classify, reader), methods=["POST"]),
            Route("/api/edits", self._guarded(self._edit, editor), methods=["POST"]),
            Route("/", self._guarded(self._page)),
            Route("/healthz", self._guarded(self._health)),
            Route("/metrics", self._guarded(self._metrics, reader)),
            Route("/api/openapi.json", self._guarded(_description, reader)),
        ]
        for path, handler in READINGS.items():
            reading = partial(self._read, handler, question_of(handler))
            routes.append(Route(path, self._guarded(reading, reader)))
        app = Starlette(routes=routes, exception_handlers={HTTPException: _no_route})
        app.router.redirect_slashes = False  # a redirect would repeat a Host that is not checked
        return app

    def _guarded(self, handler: Handler, check: Callable[[Any], None] | None = None) -> Handler:
        async def answer(request: Request) -> Response:
            try:
                self._guard.check_sender(request.headers)
                if check is not None:
                    check(request.headers)
                response = await handler(request)
            except Exception as error:
                response = _explained(request, error)
            self._traffic.by_status[response.status_code] += 1
            return response

        return answer

    async def _read(
        self, handler: Callable[[Api, Any], Any], kind: type[Any], request: Request
    ) -> Response:
        asked = _asked(request, kind)
        found = await self._answered(lambda api: handler(api, asked))
        if handler is Api.status:
            found |= {
                "can_edit": self._guard.may_edit(request.headers),
                "takes_edits": bool(self._guard.edit_token),
            }
        if not isinstance(found, File):
            return _json(found)
        headers = HEADERS | {"Content-Disposition": f'attachment; filename="{found.name}"'}
        return StreamingResponse(found.chunks(), headers=headers, media_type=found.media_type)

    async def _answered(self, question: Callable[[Api], T]) -> T:
        def answer() -> T:
            with self._served.reading() as current:
                return question(Api(self._keeper, current))

        return await run_in_threadpool(answer)

    async def _page(self, request: Request) -> Response:
        """Send the page with its first answers in it, unless those need a token."""
        first, version = {}, self._served.current.version
        if request.method == "GET" and not self._guard.read_token:
            first = await self._answered(
                lambda api: {"/api/status": api.status(Nothing()), "/api/tree": api.tree(Tree())}
            )
        page = render(self._served.backend.name, {"is_served": True, "answers": first})
        return HTMLResponse(page, headers=HEADERS | {"ETag": f'"{version}"'})

    async def _classify(self, request: Request) -> Response:
        results = await self._classifier.classify(await _body_of(request, Classify))
        self._traffic.n_classified += len(results)
        return _json(results)

    async def _edit(self, request: Request) -> Response:
        how, edit = _asked(request, editing.How), await _body_of(request, editing.Request)
        return _json(await run_in_threadpool(editing.outcome_of, self._keeper, edit, how))

    async def _health(self, request: Request) -> Response:
        needs_trainer = _asked(request, Health).needs_trainer
        health = await run_in_threadpool(health_of, self._served, needs_trainer)
        return _json(health, 200 if health["status"] == "ok" else 503)

    async def _metrics(self, _: Request) -> Response:
        text = await run_in_threadpool(Metrics(self._served, self._traffic).text)
        return Response(text, 200, HEADERS, CONTENT_TYPE_PLAIN_0_0_4)


async def _description(_: Request) -> Response:
    return _json(description())


def _explained(request: Request, error: Exception) -> Response:
    """Return the answer to a request that has raised an error."""
    if isinstance(error, Refused):
        asking = {"WWW-Authenticate": "Bearer"} if error.status == 401 else {}
        return _json({"error": str(error)}, error.status, asking)
    if isinstance(error, CatviError):
        status = next(status for kind, status in _STATUSES if isinstance(error, kind))
        return _json({"error": str(error), **getattr(error, "details", {})}, status)
    logger.error("%s has failed: %r", _line_of(request), error, exc_info=error)
    return _json({"error": "the server has failed, and its log says why"}, 500)


def _no_route(request: Request, error: Any) -> Response:
    cause = f"{_line_of(request)}: {error.detail}; see /api/openapi.json"
    return _json({"error": cause}, error.status_code, error.headers)


def _line_of(request: Request) -> str:
    return f"{request.method} {request.scope['path']:.100}"


def _json(value: Any, status: int = 200, headers: Any = None) -> Response:
    try:
        body = msgspec.json.encode(value)
    except UnicodeEncodeError:  # a source's text may hold half of a surrogate pair
        body = json.dumps(msgspec.to_builtins(value)).encode()
    return Response(body, status, HEADERS | dict(headers or {}), "application/json")


def _asked(request: Request, kind: type[T]) -> T:
    given: dict[str, Any] = {name: value for name, value in request.query_params.items() if value}
    for name, value in request.path_params.items():
        given[name] = int(value) if re.fullmatch(r"-?\d{1,18}", value) else value
    try:
        return msgspec.convert(given, kind, strict=False)
    except msgspec.ValidationError as error:
        raise Refused(400, f"the address is wrong: {error}") from None


async def _body_of(request: Request, kind: Any) -> Any:
    body, too_long = bytearray(), Refused(413, f"a body may have at most {MOST_BYTES:,} bytes")
    if int(request.headers.get("content-length", 0)) > MOST_BYTES:
        raise too_long
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                raise too_long
        return msgspec.json.decode(body, type=kind)
    except ClientDisconnect:
        raise Refused(400, "the body was cut short") from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Refused(400, f"the body is wrong: {error}") from None
