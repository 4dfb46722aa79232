"""Who may ask: the page itself, under the loopback's own names. And what it may load: itself."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# It tells one browser from another, so that an address copied from a visit opens nowhere else.
COOKIE = "catshift-browser"

_REFUSAL = "catshift answers only its own page. Type the address that the command printed."
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-DNS-Prefetch-Control": "off",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self' ws://{host}; frame-src 'self'; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


class Gate:
    """Stands before every request and socket."""

    def __init__(self, inner: ASGIApp, port: int) -> None:
        self._inner = inner
        ending = "" if port == 80 else f":{port}"
        self._hosts = {f"127.0.0.1{ending}", f"localhost{ending}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._inner(scope, receive, send)
        asking = HTTPConnection(scope)
        if self._admits(asking):
            await self._inner(scope, receive, _with_headers(asking, send))
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    def _admits(self, asking: HTTPConnection) -> bool:
        headers = asking.headers
        host, origin = headers.get("host"), headers.get("origin")
        if host not in self._hosts:  # another site's name, which was made to lead here
            return False
        if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return False
        if asking.scope["path"].startswith("/session/"):  # Shiny's own uploads have no limit
            return False
        only_reads = asking.scope.get("method") in ("GET", "HEAD")
        return origin == f"http://{host}" or (origin is None and only_reads)


def _with_headers(asking: HTTPConnection, send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers.update(_HEADERS)
            policy = _POLICY.format(host=asking.headers["host"])
            headers.setdefault("Content-Security-Policy", policy)
            if asking.scope["path"] == "/" and COOKIE not in asking.cookies:
                mark = secrets.token_hex(16)
                headers.append("Set-Cookie", f"{COOKIE}={mark}; HttpOnly; SameSite=Strict; Path=/")
        await send(message)

    return sending
