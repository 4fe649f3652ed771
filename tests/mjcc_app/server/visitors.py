"""A real `mjcc app` on loopback, and a visitor who speaks its protocol without a browser."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import requests
import websocket
from jupyter_server.services.kernels.connection.base import (
    deserialize_msg_from_ws_v1,
    serialize_msg_to_ws_v1,
)

PATIENCE = 120
MJCC = [sys.executable, "-P", "-m", "mjcc_app"]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


class Server:
    def __init__(self, folder, *options, page="counter_page:page", **environment):
        self.log = folder / "server.log"
        search_path = str(Path(__file__).parent)
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*MJCC, "app", "--port", "0", "--no-browser", "--page", page, *options],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                cwd=folder,
                env={**os.environ, "PYTHONPATH": search_path, **environment},
            )
        announcement = self.process.stdout.readline()
        assert announcement, self.errors
        self.link = announcement.split()[-1]
        self.address = urlsplit(self.link).netloc

    @property
    def errors(self):
        return self.log.read_text(encoding="utf-8")

    @property
    def kernels(self):
        return [
            child for child in psutil.Process(self.process.pid).children(recursive=True) if running(child)
        ]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)


def running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Visitor:
    def __init__(self, server):
        self.server = server
        self.http = requests.Session()
        self.http.trust_env = False

    def request(self, path, method="GET", **options):
        return self.http.request(method, f"http://{self.server.address}{path}", timeout=PATIENCE, **options)

    def open_page(self):
        response = self.http.get(self.server.link, timeout=PATIENCE)
        response.raise_for_status()
        self.config = json.loads(re.search(r'type="application/json">(.*?)</script>', response.text)[1])
        self.kernel = self.config["kernelId"]
        self.request(f"/api/kernels/{self.kernel}").raise_for_status()
        self.connect(self.kernel)
        return self

    def close_page(self, kernel=None):
        form = {"_xsrf": self.http.cookies.get("_xsrf")}
        return self.request(f"/voila/api/shutdown/{kernel or self.kernel}", "POST", data=form)

    def connect(self, kernel, subprotocols=("v1.kernel.websocket.jupyter.org",), **options):
        self.socket = websocket.create_connection(
            f"ws://{self.server.address}/api/kernels/{kernel}/channels?session_id={uuid.uuid4()}",
            cookie="; ".join(f"{cookie.name}={cookie.value}" for cookie in self.http.cookies),
            subprotocols=list(subprotocols),
            http_no_proxy=["*"],
            timeout=PATIENCE,
            **options,
        )
        self.heard = []

    def send(self, kind, content, channel="shell", version="2.1.0"):
        message = self.message(kind, content, version)
        self.socket.send_binary(
            serialize_msg_to_ws_v1(message, channel, lambda part: json.dumps(part).encode())
        )

    @staticmethod
    def message(kind, content, version=""):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "test", "version": "5.3"}
        return {"header": header, "parent_header": {}, "metadata": {"version": version}, "content": content}

    def set_count(self, value):
        self.send("comm_msg", {"comm_id": "count", "data": {"method": "update", "state": {"value": value}}})

    def widgets(self):
        """Every widget's state by its id. The kernel works in order, so all that was sent before is done."""
        comm = uuid.uuid4().hex
        self.send("comm_open", {"comm_id": comm, "target_name": "jupyter.widget.control"}, version="1.0.0")
        self.send("comm_msg", {"comm_id": comm, "data": {"method": "request_states"}})
        while True:
            self.heard.append(self.socket.recv())
            content = json.loads(deserialize_msg_from_ws_v1(self.heard[-1])[1][3])
            if content.get("comm_id") == comm:
                return {name: model["state"] for name, model in content["data"]["states"].items()}
