"""Messages between the coordinator and the gateway, over a socket pair that only they hold."""

import pickle
import socket
import struct
import threading
from typing import Any

_COUNT = struct.Struct("<Q")


class Wire:
    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._reader = connection.makefile("rb")
        self._sending = threading.Lock()

    def send(self, message: Any) -> None:
        """Arrays' bytes follow the pickle, so that a large one is not copied into it."""
        buffers: list[pickle.PickleBuffer] = []
        body = pickle.dumps(message, protocol=5, buffer_callback=buffers.append)
        sizes = [len(body), *(buffer.raw().nbytes for buffer in buffers)]
        with self._sending:
            self._connection.sendall(b"".join(map(_COUNT.pack, [len(sizes), *sizes])) + body)
            for buffer in buffers:
                self._connection.sendall(buffer.raw())

    def receive(self) -> Any:
        """The next message, or None once the other side has gone."""
        try:
            sizes = [self._read_count() for _ in range(self._read_count())]
            body, *buffers = map(self._read, sizes)
        except (EOFError, OSError):
            self._reader.close()
            return None
        return pickle.loads(body, buffers=buffers)

    def close(self) -> None:
        self._connection.shutdown(socket.SHUT_RDWR)
        self._connection.close()

    def _read_count(self) -> int:
        return _COUNT.unpack(self._read(_COUNT.size))[0]

    def _read(self, size: int) -> bytes:
        content = self._reader.read(size)
        if len(content) < size:
            raise EOFError
        return content
