"""Serves one study on this machine alone."""

import os
import re
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, HTTPException, Response
from nicegui import app, core, ui

from blastrisk.errors import InputError
from blastrisk.web.document import Document
from blastrisk.web.guard import Guard
from blastrisk.web.pages.calculator import Calculator
from blastrisk.web.pages.site import SitePage
from blastrisk.web.workbench import Workbench

_LOOPBACK = "127.0.0.1"
_TILE_ADDRESS = re.compile(r"(https?://(?:\{s\}\.)?[\w.-]+(?::\d+)?)/\S*", re.ASCII)
_STATIC = Path(__file__).with_name("static")
# A busy machine may leave a page unanswered for a while, which must not reset it.
_PATIENCE = 30.0


def serve(path: Path, port: int = 0, tiles: str = "") -> None:
    """Until it is interrupted. Port 0 is any free one."""
    tile_origin = tile_origin_of(tiles) if tiles else ""
    bench = Workbench(Document(path), tiles)
    with _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{_LOOPBACK}:{port}/?token={token}"
        app.on_startup(lambda: _announce(address))
        config = uvicorn.Config(
            Guard(_site(bench), token, port, tile_origin),
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    if bench.document.has_unsaved_work:
        kept = "" if bench.document.recovery.fault else " The next start offers them."
        print(f"Warning: the last changes were not saved.{kept}", file=sys.stderr)


def tile_origin_of(tiles: str) -> str:
    """The one other host that the page may ask for anything, as its security policy names it."""
    found = _TILE_ADDRESS.fullmatch(tiles)
    places = set(re.findall(r"\{(.*?)\}", tiles.replace("{-y}", "{y}")))
    if found is None or places - {"s", "r"} != {"x", "y", "z"}:
        remedy = 'Give one like "https://tiles.example.org/{z}/{x}/{y}.png"'
        raise InputError("This is not the address of map tiles", remedy, "--tiles")
    return found[1].replace("{s}", "*")


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = f"Port {port} cannot be used: {os.strerror(error.errno or 0).lower()}"
        raise InputError(
            cause, "Choose another, or leave it out for a free one", "--port"
        ) from None


def _announce(address: str) -> None:
    print(f"The workbench is at {address}\nStop it with Ctrl-C.", flush=True)
    # With no screen, `webbrowser` would start a text browser in this very terminal.
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if sys.stdout.isatty() and has_screen:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _site(bench: Workbench) -> FastAPI:
    @ui.page("/")
    def site() -> None:
        SitePage(bench)

    @ui.page("/calculator")
    def calculator() -> None:
        Calculator()

    @app.get("/layers/{name}")
    def layer(name: str) -> Response:
        if (content := bench.scenery.files.get(name)) is None:
            raise HTTPException(404)
        kind = "image/png" if name.endswith(".png") else "application/octet-stream"
        return Response(content, media_type=kind)

    @app.get("/downloads/{name}")
    def download(name: str) -> Response:
        if (content := bench.downloads.get(name)) is None:
            raise HTTPException(404)
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")

    app.add_static_files("/static", _STATIC, max_cache_age=0)
    app.on_startup(bench.follow)
    app.on_shutdown(bench.close)
    site_app = FastAPI(openapi_url=None)
    ui.run_with(
        site_app,
        title="blastrisk",
        favicon=_STATIC / "icon.svg",
        language="en-GB",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_PATIENCE,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    # The page sends up to a million letters at once, and each may take several bytes.
    core.sio.eio.max_http_buffer_size = 4_000_000
    return site_app
