"""The workbench's server. It listens on this machine alone, and answers only its own page."""

import json
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ssrd.app.choices import from_text
from ssrd.app.studies.study import is_study
from ssrd.app.workbench import views
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.folder import keep_file, safe_name
from ssrd.app.workbench.marks import next_mark
from ssrd.errors import InputError
from ssrd.io.formats.files import MAX_BYTES
from ssrd.report.export.workbook import workbook_bytes
from ssrd.report.page import render_page
from ssrd.settings.mapping import FILES

HOST = "127.0.0.1"
MOST_FORM_BYTES = 2**16
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def serve(path: Path, port: int, open_browser: bool) -> None:
    if not is_study(path) or not path.parent.is_dir():
        raise InputError(f"ssrd serve takes a study's .yaml file in a folder that exists: {path}.")
    try:
        listener = socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on port {port} ({error}). Try --port 0.") from None
    with listener:
        desk, address = Desk(path), f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The workbench is at {address} (Ctrl-C stops it)", flush=True)
        if open_browser:
            webbrowser.open(address)
        config = uvicorn.Config(build_app(desk), log_level="warning", ws="none")
        try:
            uvicorn.Server(config).run([listener])
        finally:
            desk.attempt.stop.set()


def build_app(desk: Desk) -> Starlette:
    app = Starlette(
        routes=[
            Route("/", _frame),
            Route("/state", _state),
            Route("/plan.{kind}", _download),
            Route("/settings", _settings, methods=["POST"]),
            Route("/mark", _mark, methods=["POST"]),
            Route("/files/{role}", _file, methods=["PUT", "DELETE"]),
            Route("/save", _save, methods=["POST"]),
            Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        ],
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=_own_page_only)],
        exception_handlers={InputError: lambda _, error: PlainTextResponse(str(error), 400)},
    )
    app.state.desk = desk
    return app


async def _own_page_only(
    request: Request, answer: Callable[[Request], Awaitable[Response]]
) -> Response:
    """The host stops a site whose name points here, and the other two any site's requests."""
    host = request.headers.get("host", "")
    if (
        host.partition(":")[0] not in (HOST, "localhost")
        or request.headers.get("origin", f"http://{host}") != f"http://{host}"
        or request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    ):
        return PlainTextResponse("The workbench answers only its own page.", 403)
    response = await answer(request)
    response.headers.update(HEADERS)
    return response


def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


async def _body(request: Request, most: int) -> bytes:
    too_large = HTTPException(413, f"That is past the limit of {most / 2**20:.3g} MB.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > most:
            raise too_large
    return bytes(content)


async def _texts(request: Request) -> dict[str, str]:
    try:
        data: Any = json.loads(await _body(request, MOST_FORM_BYTES))
    except (ValueError, RecursionError):
        data = None
    if not (isinstance(data, dict) and all(isinstance(text, str) for text in data.values())):
        raise InputError("Expected a JSON object of texts.")
    return data


def _frame(request: Request) -> Response:
    return HTMLResponse(views.frame(_desk(request)))


async def _state(request: Request) -> Response:
    return JSONResponse(views.state(_desk(request), request.query_params.get("seen", "")))


async def _settings(request: Request) -> Response:
    texts = await _texts(request)
    if others := [name for name in texts if name not in views.EDITABLE]:
        raise InputError(f"{others[0]!r} cannot be set here. Edit the study's file.")
    _desk(request).change({n: from_text(views.ENTRIES[n], text) for n, text in texts.items()})
    return PlainTextResponse()


async def _mark(request: Request) -> Response:
    desk, name = _desk(request), (await _texts(request)).get("region", "")
    if desk.problem is None or name not in desk.problem.names:
        raise InputError(f"{name!r} is not a region.")
    desk.change(next_mark(desk.problem, desk.study.choices, name))
    return PlainTextResponse()


async def _file(request: Request) -> Response:
    """DELETE takes a file out of the study, and leaves it in the folder."""
    desk, role, kept = _desk(request), request.path_params["role"], None
    if role not in FILES:
        raise HTTPException(404)
    if request.method == "PUT":
        name = safe_name(request.query_params.get("name", ""))
        kept = keep_file(desk.study.path.parent, name, await _body(request, MAX_BYTES))
    desk.change({role: kept})
    return PlainTextResponse()


async def _save(request: Request) -> Response:
    return PlainTextResponse(await run_in_threadpool(_desk(request).save))


def _download(request: Request) -> Response:
    attempt, kind = _desk(request).attempt, request.path_params["kind"]
    if kind not in ("html", "xlsx"):
        raise HTTPException(404)
    if not (attempt.is_final and attempt.result and attempt.result.problem):
        raise HTTPException(409, "The plan is not finished.")
    result, problem = attempt.result, attempt.result.problem
    content = (
        workbook_bytes(problem, result)
        if kind == "xlsx"
        else render_page(problem, result, attempt.sensitivities).encode()
    )
    headers = {"Content-Disposition": f'attachment; filename="plan.{kind}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
