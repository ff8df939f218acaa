"""The workbench's server. It listens on this machine alone, and answers only its own page."""

import json
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from dataclasses import replace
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
from starlette.routing import Route

from ssrd.app.loading import as_scenario
from ssrd.app.studies.study import is_study
from ssrd.app.workbench import views
from ssrd.app.workbench.actions import ACTIONS, set_file
from ssrd.app.workbench.attempt import compile_kernels
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.folder import keep_file, safe_name
from ssrd.app.workbench.tasks import Task
from ssrd.errors import InputError
from ssrd.io.formats.files import MAX_BYTES
from ssrd.report.export.funding import frontier_workbook_bytes
from ssrd.report.export.pack import pack_workbook_bytes
from ssrd.report.export.workbook import workbook_bytes
from ssrd.report.page.render import render, render_forecast
from ssrd.settings.mapping import FILES

SCRIPTS = Path(__file__).with_name("static")
HOST = "127.0.0.1"
MOST_FORM_BYTES = 2**21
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
        if not desk.study.has_regions:
            Task(compile_kernels).start()
        if open_browser:
            webbrowser.open(address)
        config = uvicorn.Config(build_app(desk), log_level="warning", ws="none")
        try:
            uvicorn.Server(config).run([listener])
        finally:
            desk.close()


def build_app(desk: Desk) -> Starlette:
    app = Starlette(
        routes=[
            Route("/", _frame),
            Route("/state", _state),
            Route("/static/{name}", _script),
            Route("/files/{role}", _file, methods=["PUT", "DELETE"]),
            Route("/forecast.html", _forecast),
            Route("/{view}.{kind}", _download),
            Route("/{action}", _act, methods=["POST"]),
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
        data: Any = json.loads(await _body(request, MOST_FORM_BYTES) or "{}")
    except (ValueError, RecursionError):
        data = None
    if not (isinstance(data, dict) and all(isinstance(text, str) for text in data.values())):
        raise InputError("Expected a JSON object of texts.")
    return data


def _frame(request: Request) -> Response:
    return HTMLResponse(views.frame(_desk(request)))


def _script(request: Request) -> Response:
    """The type is stated, since Windows would look it up in a registry that is often wrong."""
    scripts = {path.name: path for path in SCRIPTS.glob("*.js")}
    if (script := scripts.get(request.path_params["name"])) is None:
        raise HTTPException(404)
    return Response(script.read_bytes(), media_type="text/javascript")


def _state(request: Request) -> Response:
    desk, view, fault = _desk(request), request.query_params.get("view", "plan"), ""
    if view not in views.TABS:
        raise HTTPException(404)
    with desk.lock:
        try:
            desk.follow_disk()
        except InputError as error:
            fault = f"Your edit of the study's file cannot be read, so it is not shown. {error}"
        news = views.state(desk, view, request.query_params.get("seen", ""))
    return JSONResponse(news | {"fault": fault})


async def _do(request: Request, action: Callable[..., str | None], *arguments: object) -> Response:
    """`case` names the scenario that the page shows, which another tab may have left."""
    desk, shown = _desk(request), request.query_params.get("case")

    def locked() -> str | None:
        with desk.lock:
            if shown and shown != (case := desk.scenario or desk.study.base_name):
                raise HTTPException(409, f"The case on show is now {case}. Nothing was changed.")
            return action(desk, *arguments)

    return PlainTextResponse(await run_in_threadpool(locked))


async def _act(request: Request) -> Response:
    if (action := ACTIONS.get(request.path_params["action"])) is None:
        raise HTTPException(404)
    return await _do(request, action, await _texts(request))


async def _file(request: Request) -> Response:
    desk, role, kept = _desk(request), request.path_params["role"], None
    if role not in (*FILES, "actuals"):
        raise HTTPException(404)
    if request.method == "PUT":
        name = safe_name(request.query_params.get("name", ""))
        kept = keep_file(desk.study.path.parent, name, await _body(request, MAX_BYTES))
    return await _do(request, set_file, role, kept)


def _forecast(request: Request) -> Response:
    if (city := _desk(request).attempt.city) is None or city.forecast is None:
        raise HTTPException(404)
    return _attachment(render_forecast(city.forecast).encode(), "forecast.html")


def _download(request: Request) -> Response:
    """`of` names the result that the page shows, and no other is given in its place."""
    desk, view, kind = _desk(request), request.path_params["view"], request.path_params["kind"]
    if view not in {"html": views.REPORTS, "xlsx": views.WORKBOOKS}.get(kind, ()):
        raise HTTPException(404)
    task = desk.attempt if view == "plan" else desk.tasks.get(view)
    if task is None or task.outcome is None or task.token != request.query_params.get("of"):
        raise HTTPException(409, "The study has changed since this was shown. Look again first.")
    outcome: Any = task.outcome
    context = views.REPORTS[view](outcome)
    if view != "scenarios":
        context["problem"] = as_scenario(context["problem"], desk.scenario)
    if kind == "html":
        content = render(context).encode()
    elif view == "scenarios":
        content = pack_workbook_bytes(outcome)
    elif view == "plan":
        content = workbook_bytes(replace(context["case"], problem=context["problem"]))
    else:
        content = frontier_workbook_bytes(replace(outcome, problem=context["problem"]))
    return _attachment(content, f"{view}.{kind}")


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
