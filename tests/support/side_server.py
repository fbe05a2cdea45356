"""A small HTTP server on the loopback address, to stand in for a proxy or another site."""

import threading
from contextlib import contextmanager
from http.server import ThreadingHTTPServer


@contextmanager
def side_server(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
