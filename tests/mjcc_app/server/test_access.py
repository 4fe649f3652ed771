"""What a visitor can and cannot do on a server that requires its token."""

import json
import re
import sys

import pytest
import websocket

from mjcc_app.server import listening
from mjcc_app.server.listening import link, new_token
from mjcc_app.server.options import ServerOptions
from tests.mjcc_app.server.visitors import Server, Visitor


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The user's working folder, with Jupyter settings that would break the server if it read them."""
    folder = tmp_path_factory.mktemp("a folder with spaces")
    (folder / "notes.png").write_text("the instructor's notes", encoding="utf-8")
    (folder / "voila.py").write_text("raise SystemExit", encoding="utf-8")
    for name in ("python3", "mjcc"):
        (folder / "kernels" / name).mkdir(parents=True)
        spec = {"argv": ["no-such-python"], "display_name": name, "language": "python"}
        (folder / "kernels" / name / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with Server(folder, "--require-token", JUPYTER_PATH=str(folder)) as server:
        yield server


@pytest.fixture(scope="module")
def first(server):
    return Visitor(server).open_page()


@pytest.fixture(scope="module")
def second(server):
    return Visitor(server).open_page()


@pytest.mark.parametrize(
    ("host", "needed"),
    [
        *((host, False) for host in ("127.0.0.1", "127.0.0.2", "::1", "localhost", "LOCALHOST")),
        *((host, True) for host in ("0.0.0.0", "::", "", "192.0.2.7", "localhost.example", "classroom")),
    ],
)
def test_every_address_but_loopback_needs_a_token(host, needed):
    assert ServerOptions(host=host).needs_token is needed


def test_the_default_is_loopback():
    assert ServerOptions().on_loopback


def test_the_link_carries_a_fresh_token(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=(\w{4}-){3}\w{4}", server.link)
    assert new_token() != new_token()
    assert link("::1", 80, "abc") == "http://[::1]:80/?token=abc"


def test_a_server_on_every_interface_goes_by_its_name_and_its_addresses(monkeypatch):
    monkeypatch.setattr(listening, "public_ips", lambda: ["192.0.2.7", "169.254.3.4", "2001:db8::1"])
    monkeypatch.setattr(listening.socket, "gethostname", lambda: "desk")
    assert listening.names_of("0.0.0.0") == ["desk", "192.0.2.7"]
    assert listening.names_of("192.0.2.7") == ["192.0.2.7"]


def test_a_class_is_given_a_link_to_the_drills(server):
    server.process.stdout.readline()
    assert server.process.stdout.readline().strip() == f"{server.link}#page=drill"


def test_scripts_travel_compressed_to_a_browser_that_can_take_that(first):
    address = f"{first.config['fullStaticUrl']}/voila.js"
    packed, plain = (first.request(address, headers={"Accept-Encoding": way}) for way in ("gzip", "identity"))
    assert packed.content == plain.content
    assert int(packed.headers["Content-Length"]) < len(plain.content) / 2
    assert packed.headers["Content-Type"] == "text/javascript"


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9"])
def test_without_the_token_there_is_no_page_and_no_kernel(server, first, query):
    stranger = Visitor(server)
    for path in ("/", f"/api/kernels/{first.kernel}", first.config["plotlyUrl"], "/login"):
        response = stranger.request(path + query)
        assert response.status_code == 403
        assert "needs its token" in response.text
        assert ("mistyped" in response.text) == bool(query)
        assert "kernelId" not in response.text
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        stranger.connect(first.kernel)
    assert stranger.close_page(first.kernel).status_code == 403


def test_the_kernel_is_this_python_whatever_the_kernelspecs_say(first):
    assert first.widgets()["about"]["value"] == f"{sys.executable}|None|1"


def test_visitors_have_their_own_state(first, second):
    first.set_count(5)
    second.set_count(7)
    assert (first.widgets()["count"]["value"], second.widgets()["count"]["value"]) == (5, 7)


def test_knowing_the_id_of_anothers_kernel_is_no_use(first, second):
    assert second.request(f"/api/kernels/{first.kernel}").status_code == 404
    assert second.close_page(first.kernel).status_code == 404
    with pytest.raises(websocket.WebSocketBadStatusException, match="404"):
        second.connect(first.kernel)
    assert "count" in first.widgets()


@pytest.mark.parametrize("channel", ["shell", "control", "stdin"])
@pytest.mark.parametrize("kind", ["execute_request", "inspect_request", "complete_request", "debug_request"])
def test_a_visitor_cannot_run_code(first, folder, kind, channel):
    first.widgets()
    first.heard.clear()
    first.send(kind, {"code": "open('ran', 'w').close()", "silent": False, "cursor_pos": 0}, channel)
    first.widgets()
    assert not (folder / "ran").exists()
    assert not any(kind.encode() in frame for frame in first.heard)


def test_nor_through_the_older_protocol_or_a_malformed_message(server, first, folder):
    again = Visitor(server)
    again.http = first.http
    again.connect(first.kernel, subprotocols=())
    request = first.message("execute_request", {"code": "open('ran', 'w').close()", "silent": False})
    again.socket.send(json.dumps({**request, "channel": "shell"}))
    again.socket.close()
    for frame in (b"", b"\x02" + bytes(40), b"not a message at all"):
        first.socket.send_binary(frame)
    assert "count" in first.widgets()
    assert not (folder / "ran").exists()


def test_a_visitor_cannot_make_the_kernel_construct_widgets(first):
    state = {
        key: value for key, value in first.widgets()["count"].items() if key.startswith(("_model", "_view"))
    }
    first.send("comm_open", {"comm_id": "mine", "target_name": "jupyter.widget", "data": {"state": state}})
    assert "mine" not in first.widgets()


def test_a_visitor_cannot_read_files_or_use_jupyters_api(first):
    assets = first.config["fullStaticUrl"]
    assert first.request(f"{assets}/voila.js").status_code == 200
    for path in (
        *(
            "/notes.png",
            "/files/notes.png",
            "/voila/files/notes.png",
            "/voila/render/notes.png",
            "/voila/tree",
        ),
        *("/api/contents", "/voila/api/contents", "/api/kernels", "/api/sessions", "/api/terminals"),
        *(f"{assets}/..%2Fpage.html", f"{assets}/..%5Cpage.html", f"/voila/query/{first.kernel}"),
    ):
        assert first.request(path).status_code == 404, path
    for path in ("/api/kernels", f"/api/kernels/{first.kernel}/restart"):
        response = first.request(path, "POST", data={"_xsrf": first.http.cookies["_xsrf"]})
        assert response.status_code in (404, 405), path


def test_tracebacks_go_to_the_terminal_and_never_to_the_page(server, first):
    first.set_count(13)
    first.widgets()
    assert "ZeroDivisionError" in server.errors
    assert not any(b"ZeroDivisionError" in frame or b"counter_page" in frame for frame in first.heard)
    assert server.link.partition("=")[2] not in server.errors


def test_another_site_cannot_use_a_visitors_cookie(server, first):
    other_tab = Visitor(server)
    other_tab.http = first.http
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        other_tab.connect(first.kernel, origin="http://elsewhere.invalid")
    assert other_tab.request(f"/voila/api/shutdown/{first.kernel}", "POST").status_code == 403
