"""The connection drops while a message is on its way, in either direction."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import Server

# At the next message that holds `text`: lose it, or deliver it and lose the answer. Then drop the connection.
_DROP = """([text, delivered]) => {
    const socket = Object.getPrototypeOf(WebSocket).prototype, send = socket.send;
    window.dropped = false;
    socket.send = function (frame) {
        if (!new TextDecoder().decode(frame.slice(0, 2000)).includes(text)) return send.call(this, frame);
        socket.send = send;
        this.onmessage = null;
        if (delivered) send.call(this, frame);
        setTimeout(() => { this.close(4000); window.dropped = true; }, delivered ? 500 : 0);
    };
}"""
LARGE = {"name": "large.csv", "mimeType": "text/csv", "buffer": b"x" * 3_000_000 + b"yz"}


@pytest.fixture(scope="module")
def kit(module_visit):
    with Server("--preheat", 0, "--page", "tests.browser.kit_page:build") as server:
        yield module_visit(server=server)


def drop(kit, text, *, delivered=False):
    kit.page.evaluate(_DROP, [text, delivered])


def hears(kit, text):
    expect(kit.page.locator(".heard")).to_have_text(text)
    kit.page.wait_for_function("window.dropped")
    expect(kit.page.locator("#mjcc-lost")).to_be_hidden()


@pytest.mark.parametrize(("step", "delivered"), [("piece", False), ("piece", True), ("end", True)])
def test_an_upload_arrives_whole_and_once(kit, step, delivered):
    drop(kit, f'"type":"{step}"', delivered=delivered)
    name = f"{step}-{delivered}.csv"
    kit.field("Files").locator("input").set_input_files(LARGE | {"name": name})
    expect(kit.page.locator(".heard")).to_contain_text(name)
    expect(kit.field("Files")).to_contain_text("Choose a file")
    hears(kit, f"(('{name}', 3000002, b'yz'),)")


def test_a_download_arrives(kit):
    drop(kit, '"type":"download"', delivered=True)
    assert kit.download(kit.button("Save")) == ("note.txt", "ρ".encode())


def test_a_control_whose_change_was_lost_still_works(kit):
    drop(kit, '"entry":7')
    kit.set("Days", 7)
    expect(kit.field("Days").locator("input")).to_have_value("20")
    kit.set("Days", 8)
    hears(kit, "(8,)")


def test_stored_text_is_written_and_read(kit):
    drop(kit, '"entry":"kept"', delivered=True)
    kit.set("Note", "kept")
    kit.page.wait_for_function("localStorage['mjcc:note'] === 'kept'")
    drop(kit, '"type":"stored"')
    kit.button("Recall").click()
    hears(kit, "('kept',)")


def test_a_connection_that_is_gone_for_good_ends_the_wait(kit):
    drop(kit, '"type":"piece"')
    kit.page.evaluate("jupyterapp.widgetManager.kernel._reconnectLimit = 0")
    kit.field("Files").locator("input").set_input_files(LARGE)
    expect(kit.field("Files")).to_contain_text("The connection to the server is lost")
    expect(kit.field("Files")).to_contain_text("Choose a file")
