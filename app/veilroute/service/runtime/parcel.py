"""An upload's bytes on their way to a worker process, in memory and never held twice."""

import io
from collections import deque
from multiprocessing.connection import Connection

from veilroute import limits

# The C library gives a block of this size back to the system as soon as it is freed.
_PART_BYTES = 32 * limits.MIB


class Parcel:
    """It is pickled empty. `send` and `receive` move the bytes, a part at a time."""

    def __init__(self) -> None:
        self._parts: deque[bytearray] = deque([bytearray()])
        self._whole = io.BytesIO()

    def __reduce__(self) -> tuple[type["Parcel"], tuple[()]]:
        return Parcel, ()

    def add(self, chunk: bytes) -> None:
        if len(self._parts[-1]) >= _PART_BYTES:
            self._parts.append(bytearray())
        self._parts[-1] += chunk

    def send(self, pipe: Connection) -> None:
        pipe.send(len(self._parts))
        while self._parts:
            pipe.send_bytes(self._parts.popleft())

    def receive(self, pipe: Connection) -> None:
        for _ in range(pipe.recv()):
            self._whole.write(pipe.recv_bytes())

    def take(self) -> bytes:
        """All that was received, which the parcel then lets go of."""
        with self._whole:
            return self._whole.getvalue()
