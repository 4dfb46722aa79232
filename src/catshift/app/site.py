"""The Shiny app: a `Visit` for each session, with the routes by which its files come and go."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from htmltools import HTML, HTMLDependency, TagList, tags
from shiny import App, Inputs, Outputs, Session, reactive, render
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from catshift.app import actions, screen
from catshift.app.gate import COOKIE
from catshift.app.jobs import DOWNLOADS
from catshift.app.visit import Visit
from catshift.app.words import in_words
from catshift.errors import Explained

_HERE = Path(__file__).parent
# The report runs its own script, but in a sandbox, with no access to the page.
_REPORT_POLICY = "sandbox allow-scripts; frame-ancestors 'self'"

Handler = Callable[[Visit, Request], Awaitable[Response]]


class Site:
    """The visits that are under way. Each has a folder within `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._visits: dict[tuple[str, str | None], Visit] = {}  # by session and browser
        shiny = App(_frame(), self._session, test_mode=False)
        self.routes = Starlette(
            routes=[
                Route("/visit/{session}/files", self._of_visit(_upload), methods=["PUT"]),
                Route("/visit/{session}/room", self._of_visit(_room)),
                Route("/visit/{session}/report", self._of_visit(_report)),
                Route("/visit/{session}/download/{name}", self._of_visit(_download)),
                Mount("/", shiny),
            ]
        )

    def close(self) -> None:
        """End every visit."""
        while self._visits:
            self._visits.popitem()[1].end()

    def _session(self, input: Inputs, output: Outputs, session: Session) -> None:
        changed = asyncio.Event()
        visit = Visit(self._folder, changed.set)
        key = (session.id, session.http_conn.cookies.get(COOKIE))  # type: ignore[attr-defined]
        self._visits[key] = visit
        state, serial = reactive.value(0), reactive.value(0)

        @reactive.effect
        @reactive.event(input.action)
        def _act() -> None:
            action = actions.Action(**input.action())
            actions.apply(action, visit)
            serial.set(action.serial)

        @render.text
        def page() -> str:
            state()
            return screen.markup(visit, f"visit/{session.id}", serial())

        async def follow_the_work() -> None:
            """The work goes on outside Shiny's reactive graph, so that it holds up no click."""
            while await changed.wait():
                changed.clear()
                async with reactive.lock():
                    with reactive.isolate():
                        state.set(state() + 1)
                    await reactive.flush()

        following = asyncio.create_task(follow_the_work())

        def end() -> None:
            following.cancel()
            self._visits.pop(key, None)
            visit.end()

        session.on_ended(end)

    def _of_visit(self, handler: Handler) -> Callable[[Request], Awaitable[Response]]:
        """An endpoint that only a visit's own browser reaches."""

        async def endpoint(request: Request) -> Response:
            visit = self._visits.get((request.path_params["session"], request.cookies.get(COOKIE)))
            if visit is None:
                return PlainTextResponse("This visit has ended, or is not yours.", 404)
            try:
                return await handler(visit, request)
            except Explained as error:
                # The rest of a refused upload is not waited for.
                return PlainTextResponse(in_words(error.message), 400, {"Connection": "close"})

        return endpoint


def _frame() -> TagList:
    """What the page has before its first screen. It uses no theme of Shiny's, and so no font."""
    own = HTMLDependency(
        "catshift",
        "1",
        source={"subdir": str(_HERE / "static")},
        stylesheet={"href": "page.css"},
        script=[{"src": "morph.js"}, {"src": "page.js"}],
        meta={"name": "viewport", "content": "width=device-width, initial-scale=1"},
        head=TagList(tags.title("catshift"), tags.link(rel="icon", href="data:,")),
    )
    # This takes the place of Shiny's spinners, whose inline script the page's policy forbids.
    no_spinners = HTMLDependency("shiny-busy-indicators", "9999")
    body = (_HERE / "templates" / "frame.html").read_text(encoding="utf-8")
    return TagList(own, no_spinners, HTML(body))


async def _room(visit: Visit, request: Request) -> Response:
    """The page asks first, since a browser sends all of a file before it heeds a refusal."""
    size = request.query_params.get("size", "")
    visit.check(request.query_params.get("name", ""), int(size) if size.isdecimal() else 0)
    return Response(status_code=204)


async def _upload(visit: Visit, request: Request) -> Response:
    size = request.headers.get("content-length", "")
    if not size.isdecimal() or "transfer-encoding" in request.headers:
        return PlainTextResponse("An upload must say its size.", 411, {"Connection": "close"})
    try:
        await visit.receive(request.query_params.get("name", ""), int(size), request.stream())
    except ClientDisconnect:
        return Response(status_code=400)
    return Response(status_code=204)


async def _report(visit: Visit, request: Request) -> Response:
    content = await visit.download("report.html")
    return Response(content, 200, {"Content-Security-Policy": _REPORT_POLICY}, "text/html")


async def _download(visit: Visit, request: Request) -> Response:
    name = request.path_params["name"]
    if name not in DOWNLOADS:
        return PlainTextResponse("There is no such download.", 404)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(await visit.download(name), 200, headers, "application/octet-stream")
