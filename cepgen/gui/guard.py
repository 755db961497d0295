"""What the server refuses before the app sees it: other sites' pages, and uploads that are too large."""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
UPLOAD_MEGABYTES = 50
UPLOAD_LIMIT = UPLOAD_MEGABYTES * 10**6
TOO_LARGE = f"The upload is over the limit of {UPLOAD_MEGABYTES} MB."


def guarded(app: ASGIApp) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else _refusal(Headers(scope=scope))
        if refusal is None:
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            while (await receive()).get("more_body"):  # a browser reads no answer until it has sent all
                pass
            await refusal(scope, receive, send)

    return guard


def _refusal(headers: Headers) -> PlainTextResponse | None:
    """Any site's page can make a browser call a loopback port, but it cannot hide its Origin or Host."""
    host = headers.get("host", "")
    own_origin = f"http://{host}"
    if (
        host.partition(":")[0] not in (LOOPBACK, "localhost")
        or headers.get("origin", own_origin) != own_origin
    ):
        return PlainTextResponse("cepgen answers only its own page on this computer.", 403)
    if "transfer-encoding" in headers:
        return PlainTextResponse("An upload must state its length.", 411)
    if int(headers.get("content-length", 0)) > UPLOAD_LIMIT:
        return PlainTextResponse(TOO_LARGE, 413)
    return None
