"""Each refusal, from a real server on loopback."""

import socket
import sys
from contextlib import closing
from http.client import HTTPConnection

import nicegui
import pytest
from workbench_driver import serving

from blastrisk.web.guard import MOST_UPLOAD_BYTES
from blastrisk.web.server import tile_origin_of

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}
UPLOAD = "/_nicegui/client/none/upload/1"
# The method, path and headers of each way in, and its status for the study's owner.
DOORS = {
    "page": ("GET", "/", {}, 200),
    "calculator": ("GET", "/calculator", {}, 200),
    "our script": ("GET", "/static/site.js", {}, 200),
    "their script": ("GET", f"/_nicegui/{nicegui.__version__}/static/nicegui.js", {}, 200),
    "layer": ("GET", "/layers/none.bin", {}, 404),
    "download": ("GET", "/downloads/report.html", {}, 404),
    "upload": ("POST", UPLOAD, {}, 404),
    "polling": ("GET", SOCKET + "polling", {}, 200),
    "websocket": ("GET", SOCKET + "websocket", UPGRADE, 101),
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outer") / "study"
    folder.mkdir()
    (folder.parent / "secret.txt").write_text("the secret")
    with serving(folder) as started:
        yield started


def ask(server, method, path, headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def cookie(server, token=None):
    return {"Cookie": f"blastrisk-{server.port}={token or server.token}"}


@pytest.mark.parametrize("door", DOORS)
def test_only_the_owner_at_the_right_address_gets_in(server, door):
    method, path, own, status = DOORS[door]

    def status_with(headers, query=""):
        joined = path + ("&" if "?" in path else "?") + query if query else path
        return ask(server, method, joined, own | headers).status

    owner = cookie(server)
    assert status_with(owner | {"Origin": f"http://127.0.0.1:{server.port}"}) == status
    assert status_with({}, f"token={server.token}") == status
    strangers = [
        status_with({}),
        status_with({}, "token=%C3%A5"),
        status_with(cookie(server, server.token[:-1])),
        status_with({"Cookie": f"blastrisk-1={server.token}"}),
    ]
    assert strangers == [403 if door == "websocket" else 401] * 4
    foreign = [
        {"Host": f"rebound.example:{server.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    assert [status_with(owner | each) for each in foreign] == [403] * len(foreign)


def test_the_token_earns_a_strict_cookie_and_a_page_that_stays_home(server):
    headers = ask(server, "GET", f"/?token={server.token}", {}).headers
    assert {cookie(server)["Cookie"], "HttpOnly", "SameSite=Strict"} <= {
        *headers["Set-Cookie"].split("; ")
    }
    assert "default-src 'self'; " in headers["Content-Security-Policy"]
    assert "img-src 'self' data:; " in headers["Content-Security-Policy"]
    assert headers["Referrer-Policy"] == "same-origin"
    assert "Set-Cookie" not in ask(server, "GET", "/?token=wrong", {}).headers


@pytest.mark.parametrize("start", ["", "/static", "/downloads", "/layers"])
@pytest.mark.parametrize("path", ["/../secret.txt", "/..%2Fsecret.txt", "/../guard.py"])
def test_no_other_file_is_served(server, start, path):
    response = ask(server, "GET", start + path, cookie(server))
    assert response.status == 404
    assert b"the secret" not in response.body


def test_an_upload_is_refused_by_its_size_before_it_is_read(server):
    too_long = {"Content-Length": str(2 * MOST_UPLOAD_BYTES)}
    assert ask(server, "POST", UPLOAD, cookie(server) | too_long).status == 413
    unstated = {"Transfer-Encoding": "chunked"}
    assert ask(server, "POST", UPLOAD, cookie(server) | unstated).status == 411


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127.0.0.0/8")
def test_it_listens_on_one_loopback_address(server):
    # A server on every address would hold the port here too.
    with socket.create_server(("127.0.0.2", server.port)) as beside:
        assert beside.getsockname()[1] == server.port


def test_a_busy_port_is_a_clear_error(server, cli, tmp_path):
    ran = cli("serve", tmp_path, "--port", server.port)
    assert (ran.status, ran.out) == (2, "")
    assert f"Port {server.port} cannot be used: address already in use" in ran.err


def test_without_the_extra_it_says_how_to_install_it(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    ran = cli("serve", tmp_path)
    assert ran.status == 2
    assert 'pip install ".[web]"' in ran.err


@pytest.mark.parametrize(
    "tiles", ["file:///{z}/{x}/{y}", "https://a.example/{z}", "https://a.example; x/{z}/{x}/{y}"]
)
def test_a_bad_tile_address_is_refused(cli, tmp_path, tiles):
    ran = cli("serve", tmp_path, "--tiles", tiles)
    assert (ran.status, ran.err[:15]) == (2, "Error: --tiles:")


def test_only_the_tile_servers_own_hosts_are_allowed():
    assert tile_origin_of("https://{s}.t.example:81/{z}/{x}/{-y}.png") == "https://*.t.example:81"
