"""A loopback DNS server that knows a few names, as Docker's does, and asks nobody else."""

import socket
import socketserver
import struct
import threading
from contextlib import contextmanager

_HEADER_BYTES = 12
_ANSWERED, _NO_SUCH_NAME = 0x8180, 0x8183
_DOCKERS_TTL_S = 600
# The question's name, the type A, the class IN, how long it holds, and the address's length.
_RECORD = struct.pack("!HHHIH", 0xC000 + _HEADER_BYTES, 1, 1, _DOCKERS_TTL_S, 4)


def _reply(query, addresses):
    """To a question about a name of one label."""
    length = query[_HEADER_BYTES]
    address = addresses.get(query[_HEADER_BYTES + 1 :][:length].decode())
    flags, answers = (_ANSWERED, 1) if address else (_NO_SUCH_NAME, 0)
    header = query[:2] + struct.pack("!5H", flags, 1, answers, 0, 0)
    return (
        header + query[_HEADER_BYTES:] + (_RECORD + socket.inet_aton(address) if address else b"")
    )


@contextmanager
def name_server(addresses):
    """Its own address and port. `addresses`, by name, may be changed while it runs."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            query, line = self.request
            line.sendto(_reply(query, addresses), self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield "{}:{}".format(*server.server_address)
        finally:
            server.shutdown()
