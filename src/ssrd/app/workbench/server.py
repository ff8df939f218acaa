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
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from ssrd.app.loading import as_scenario
from ssrd.app.studies.study import is_study
from ssrd.app.workbench.actions import ACTIONS, WRITING
from ssrd.app.workbench.attempt import compile_kernels
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.drafts.draft import ACTUALS
from ssrd.app.workbench.drafts.folder import safe_name, studies_beside
from ssrd.app.workbench.dropping import ANY, UnsureError, take_file
from ssrd.app.workbench.mapping import FILE_TITLES
from ssrd.app.workbench.saving import refuse_slips
from ssrd.app.workbench.showing import views
from ssrd.app.workbench.showing.messages import plain
from ssrd.app.workbench.tasks import Task
from ssrd.errors import InputError
from ssrd.io.formats.files import MAX_BYTES
from ssrd.report.export.funding import frontier_workbook_bytes
from ssrd.report.export.pack import pack_workbook_bytes
from ssrd.report.export.workbook import workbook_bytes
from ssrd.report.page.render import render, render_forecast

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
        if desk.is_restored:
            print(f"It has your unsaved changes to {path.name} from last time.", flush=True)
        if not desk.draft.study.has_regions:
            Task(compile_kernels).start()
        if open_browser:
            webbrowser.open(address)
        app = build_app(desk)
        # A request may be waiting for a plan, which Ctrl-C should not.
        config = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=1)
        try:
            uvicorn.Server(config).run([listener])
        finally:
            app.state.desk.close()


def build_app(desk: Desk) -> Starlette:
    app = Starlette(
        routes=[
            Route("/", _frame),
            Route("/state", _state),
            Route("/static/{name}", _script),
            Route("/files/{role}", _file, methods=["PUT"]),
            Route("/open", _open, methods=["POST"]),
            Route("/forecast.html", _forecast),
            Route("/{view}.{kind}", _download),
            Route("/{action}", _act, methods=["POST"]),
        ],
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=_own_page_only)],
        exception_handlers={InputError: _refusal, OSError: _refusal},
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
    return {_as_text(name): _as_text(text) for name, text in data.items()}


def _refusal(request: Request, error: Exception) -> Response:
    offers = error.offers if isinstance(error, UnsureError) else {}
    return _json({"message": plain(str(error)), "offers": offers}, 400)


def _json(data: dict[str, Any], status: int = 200) -> Response:
    """In ASCII, which can spell any text that a file may hold."""
    return Response(json.dumps(data), status, media_type="application/json")


def _as_text(text: str) -> str:
    """Half of an emoji is no text, and could not be written."""
    return text.encode(errors="replace").decode()


def _frame(request: Request) -> Response:
    return HTMLResponse(views.frame())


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
    if desk.turn.acquire(blocking=False):  # or else an action is at work on this draft
        try:
            fault = desk.follow_disk()
        finally:
            desk.turn.release()
    with desk.lock:
        news = views.state(desk, view, request.query_params.get("seen", ""))
    return _json(news | {"fault": fault or desk.fault})


def _require_shown(request: Request, desk: Desk, *, exactly: bool) -> None:
    """`shown` names what the page shows, which another tab or an edit on disk may have changed.

    An edit needs only the same case. What is written must be of the very same draft.
    """
    theirs, ours = request.query_params.get("shown"), views.shown_token(desk.draft)
    if theirs and theirs.partition(".")[0] != ours.partition(".")[0]:
        now = f"{desk.file.path.name}, {desk.draft.case_name}"
        raise HTTPException(409, f"Another tab has turned to {now}. Nothing was changed.")
    if theirs and exactly and theirs != ours:
        raise HTTPException(409, "The study has just changed elsewhere. Look at it, and try again.")


async def _do(
    request: Request, action: Callable[[Desk], tuple[str, str]], *, writes: bool = False
) -> Response:
    """The `action` returns a message, and the view to turn to."""
    desk = _desk(request)

    def in_turn() -> dict[str, str]:
        with desk.turn:
            desk.follow_disk()
            _require_shown(request, desk, exactly=writes)
            message, view = action(desk)
            shown = views.shown_token(_desk(request).draft)
            return {"message": message, "view": view, "shown": shown}

    return _json(await run_in_threadpool(in_turn))


async def _act(request: Request) -> Response:
    if (name := request.path_params["action"]) not in ACTIONS:
        raise HTTPException(404)
    texts = await _texts(request)
    return await _do(
        request, lambda desk: (ACTIONS[name](desk, texts) or "", ""), writes=name in WRITING
    )


async def _file(request: Request) -> Response:
    role, sure = request.path_params["role"], request.query_params.get("sure", "")
    if role not in (*FILE_TITLES, ANY):
        raise HTTPException(404)
    name = safe_name(request.query_params.get("name", ""))
    content = await _body(request, MAX_BYTES)

    def take(desk: Desk) -> tuple[str, str]:
        taken_as, message = take_file(desk, role, name, content, sure)
        return message, "review" if taken_as == ACTUALS else "files"

    return await _do(request, take)


async def _open(request: Request) -> Response:
    """Another study in the folder. The one that is left keeps its draft."""
    name = (await _texts(request)).get("name", "")

    def turn(desk: Desk) -> tuple[str, str]:
        if name not in studies_beside(desk.file.path):
            raise InputError(f"There is no study {name!r} in this folder.")
        if name != desk.file.path.name:
            request.app.state.desk = Desk(desk.file.path.with_name(name))
            desk.close()
        is_saved = desk.file.holds(desk.draft.study)
        kept = "" if is_saved else f" Your unsaved changes to {desk.file.path.name} are kept."
        return f"This is {name}.{kept}", "plan"

    return await _do(request, turn)


def _forecast(request: Request) -> Response:
    if (city := _desk(request).as_read().city) is None or city.forecast is None:
        raise InputError("No demand is being forecast.")
    return _attachment(render_forecast(city.forecast).encode(), "forecast.html")


def _download(request: Request) -> Response:
    """It waits for the result of what is on show."""
    desk, view, kind = _desk(request), request.path_params["view"], request.path_params["kind"]
    if view not in {"html": views.REPORTS, "xlsx": views.WORKBOOKS}.get(kind, ()):
        raise HTTPException(404)
    with desk.turn:
        desk.follow_disk()
        _require_shown(request, desk, exactly=True)
    task = desk.awaited(view)
    refuse_slips(desk.draft, view)
    if task is None or task.outcome is None:
        raise InputError("There is nothing to download, since this view has no result.")
    outcome: Any = task.outcome
    context = views.REPORTS[view](outcome)
    if view in ("plan", "funding"):
        context["problem"] = as_scenario(context["problem"], desk.draft.scenario)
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
