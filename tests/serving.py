"""Starts and stops real servers on loopback."""

import http.client
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
THETALAB = [sys.executable, "-m", "thetalab"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(port, path, method="GET", body=None, headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        return response.status, dict(response.getheaders()), response.read()
    finally:
        connection.close()


class Server:
    """The command learns its port from PORT, or from a {port} among its words."""

    def __init__(self, command=THETALAB, cwd=ROOT, ready="/healthz", **environment):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self.command = [str(word).replace("{port}", str(self.port)) for word in command]
        self.cwd, self.ready = cwd, ready
        self.environment = {**os.environ, "PORT": str(self.port), **environment}

    def start(self):
        self.process = subprocess.Popen(self.command, cwd=self.cwd, env=self.environment)
        for _ in range(600):
            assert self.process.poll() is None, "the server stopped by itself"
            try:
                if fetch(self.port, self.ready)[0] == 200:
                    return self
            except OSError:
                time.sleep(0.1)
        self.stop()
        raise TimeoutError("the server did not come up")

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    def processes(self):
        """Gunicorn's master, the one that takes requests, and the workers."""
        master = psutil.Process(self.process.pid)
        return [master, *master.children(recursive=True)]

    __enter__ = start

    def __exit__(self, *error):
        self.stop()


def callback_body(channel, request):
    """What Dash posts for one of the two server callbacks."""
    return {
        "output": f"{channel}-answer.data",
        "outputs": {"id": f"{channel}-answer", "property": "data"},
        "inputs": [{"id": f"{channel}-request", "property": "data", "value": request}],
        "changedPropIds": [f"{channel}-request.data"],
    }
