"""The app in this process, behind a proxy that a test can make answer in its place."""

import threading

from werkzeug.serving import WSGIRequestHandler, make_server

from layouts.server.application import create_app


class Quiet(WSGIRequestHandler):
    def log_request(self, *args):
        pass


class Proxy:
    def __init__(self, hosting):
        self.app = create_app(hosting).server
        self.instead = None  # a Response, given to every request
        self.turned_away = []  # the paths posted to meanwhile
        self.server = make_server("127.0.0.1", 0, self, threaded=True, request_handler=Quiet)
        self.url = f"http://127.0.0.1:{self.server.port}/"

    def __call__(self, environment, start):
        instead = self.instead
        if instead and environment["REQUEST_METHOD"] == "POST":
            self.turned_away.append(environment["PATH_INFO"])
        return (instead or self.app)(environment, start)

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *error):
        self.server.shutdown()
        self.app.extensions["jobs"].close()  # or the forks would hold the browser's pipes open
