"""Serves the live page and its newest frame on loopback. It takes no orders."""

import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from resilient_planner.model.errors import InputError

_HOST = "127.0.0.1"
_OWN_NAMES = (_HOST, "localhost")


class LiveServer(ThreadingHTTPServer):
    """Browsers ask for the newest frame, each in its own thread, so nothing queues for them."""

    def __init__(self, page: str, port: int) -> None:
        """Port 0 takes any that is free."""
        self.page = page.encode(errors="replace")
        self.frame = b"null"
        try:
            super().__init__((_HOST, port), _Handler)
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot serve on port {port} ({error}); choose another") from None
        self.address = f"http://{_HOST}:{self.server_port}/"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser may go away at any moment.
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 10

    def do_GET(self) -> None:
        # Another site could point a name of its own at loopback, and then read the team's state.
        if self.headers.get("Host", "").partition(":")[0].lower() not in _OWN_NAMES:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.address}")
        elif self.path == "/":
            self._send(self.server.page, "text/html; charset=utf-8")
        elif self.path == "/frame":
            self._send(self.server.frame, "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *arguments: Any) -> None:
        pass

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        # A tab that is left open learns from this that another team has taken the port.
        self.send_header("X-Page", str(hash(self.server.page)))
        self.end_headers()
        self.wfile.write(body)
