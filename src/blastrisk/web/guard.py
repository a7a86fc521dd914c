"""Keeps the workbench private. It wraps the whole server, since NiceGUI's socket trusts anyone."""

from hmac import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_UPLOAD_BYTES = 250_000_000
_ENVELOPE_BYTES = 100_000
_NO_TOKEN = "Open the whole address that `blastrisk serve` printed, with its token."


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int, tile_origin: str = "") -> None:
        self.app, self._token = app, token
        # Browsers share cookies between ports, so two workbenches need two names.
        self._cookie = f"blastrisk-{port}"
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        sockets = " ".join(f"ws://{host}" for host in sorted(self._hosts))
        policy = (
            "default-src 'self'",
            # NiceGUI starts from an inline script, and Vue compiles its templates in the page.
            "script-src 'self' 'unsafe-inline' 'unsafe-eval'",
            "style-src 'self' 'unsafe-inline'",
            f"img-src 'self' data: {tile_origin}".rstrip(),
            f"connect-src 'self' {sockets}",
            "object-src 'none'",
            "base-uri 'none'",
            "form-action 'self'",
            "frame-ancestors 'none'",
        )
        self._headers = {
            "Content-Security-Policy": "; ".join(policy),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            "Cross-Origin-Resource-Policy": "same-origin",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        has_token = self._is_token(request.query_params.get("token"))
        refusal = self._refusal(request, has_token) or _size_refusal(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(self._headers)
                headers.setdefault("Cache-Control", "no-store")
                if has_token and refusal is None:
                    cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        if refusal is None:
            await self.app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            # Closing before the handshake is answered with 403.
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send_guarded)

    def _refusal(self, request: HTTPConnection, has_token: bool) -> PlainTextResponse | None:
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:
            return PlainTextResponse("The workbench answers only at its own address.", 403)
        is_foreign = request.headers.get("origin", f"http://{host}") != f"http://{host}"
        # A page on another port of this machine has our cookie sent for it, and may name no origin.
        is_lured = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        if is_foreign or (is_lured and not has_token):
            return PlainTextResponse(f"Other sites may not use the workbench. {_NO_TOKEN}", 403)
        if not (has_token or self._is_token(request.cookies.get(self._cookie))):
            return PlainTextResponse(_NO_TOKEN, 401)
        return None

    def _is_token(self, given: str | None) -> bool:
        return compare_digest((given or "").encode(errors="replace"), self._token.encode())


def _size_refusal(request: HTTPConnection) -> PlainTextResponse | None:
    if "transfer-encoding" in request.headers:
        return PlainTextResponse("An upload must state its length.", 411)
    if int(request.headers.get("content-length", 0)) > MOST_UPLOAD_BYTES + _ENVELOPE_BYTES:
        return PlainTextResponse(f"An upload may be at most {MOST_UPLOAD_BYTES:,} bytes.", 413)
    return None
