"""uvicorn's HTTP connection, mended to serve a request that asks for an `Upgrade`.

Java's HTTP client and `curl --http2` offer one unasked, and a server may ignore it (RFC 9110,
7.8). httptools takes all that follows such a head for the other protocol, and so loses the body.
Here the head is parsed a second time, without that header.
"""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class HttpConnection(HttpToolsProtocol):
    # Set from the end of a head that asks for an upgrade until the parser stops there.
    _plain_head = b""

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        try:
            self._parse(memoryview(data))
        except httptools.HttpParserError:
            self.logger.warning(refusal := "Invalid HTTP request received.")
            self.send_400_response(refusal)

    def on_headers_complete(self) -> None:
        others = [header for header in self.headers if header[0] != b"upgrade"]
        if len(others) < len(self.headers) and self.parser.should_upgrade():
            version = self.parser.get_http_version().encode()
            start = b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)
            self._plain_head = b"\r\n".join([start, *map(b": ".join, others), b"", b""])
        else:
            self.headers[:] = others  # the application distrusts an empty body that has one
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self._plain_head:
            super().on_message_complete()

    def _parse(self, data: memoryview) -> None:
        unread = [data]
        while unread:
            try:
                self.parser.feed_data(data := unread.pop())
            except httptools.HttpParserUpgrade as stop:
                if not self._plain_head:
                    return  # CONNECT, which no route takes
                unread += [data[stop.args[0] :], memoryview(self._plain_head)]
                self._plain_head = b""
                # After `Connection: close`, the old parser would read nothing more.
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn's
