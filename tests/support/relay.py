"""A loopback relay to the test's own PostgreSQL, which can be cut and mended."""

import socket
import threading
from contextlib import suppress

import sqlalchemy as sa


class Relay:
    def __init__(self, database_url):
        url = sa.make_url(database_url)
        self._upstream = (url.host or "127.0.0.1", url.port or 5432)
        self._listener = socket.create_server(("127.0.0.1", 0))
        relayed = url.set(host="127.0.0.1", port=self._listener.getsockname()[1])
        # In the clear, so that the relay can tell a COMMIT.
        relayed = relayed.update_query_dict({"sslmode": "disable"})
        self.url = relayed.render_as_string(hide_password=False)
        self.is_cut = False
        self.lose_next_charges_reply = False
        self._sockets = []
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut = True
        for each in self._sockets:
            _hang_up(each)

    def mend(self):
        self.is_cut = False

    def close(self):
        self.cut()
        _hang_up(self._listener)
        for each in (self._listener, *self._sockets):
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.is_cut:
                    client.close()
                    continue
                database = socket.create_connection(self._upstream)
                self._sockets += [client, database]
                state = {"charging": False, "committing": False}
                for ends in ((client, database, state, True), (database, client, state, False)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink, state, is_outward):
        with suppress(OSError):
            while data := source.recv(65536):
                if is_outward and self.lose_next_charges_reply:
                    state["charging"] |= b"INSERT INTO ledger" in data
                    state["committing"] = state["charging"] and b"COMMIT" in data
                elif not is_outward and state["committing"]:
                    self.lose_next_charges_reply = False
                    break
                sink.sendall(data)
        _hang_up(source)
        _hang_up(sink)


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
