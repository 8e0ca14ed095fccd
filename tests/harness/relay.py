"""A TCP relay on loopback, to balance connections or to cut them."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress

Address = tuple[str, int]


class Relay:
    """Passes each connection on to the address that `choose` gives, or drops it on None."""

    def __init__(self, address: Address, choose: Callable[[], Address | None]) -> None:
        self._listener = socket.create_server(address)
        self._choose = choose
        self._budget: int | None = None
        self._open: set[socket.socket] = set()
        self.port: int = self._listener.getsockname()[1]
        self.cuts = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self) -> None:
        """Break every open connection."""
        self.cuts += 1
        _shut(*self._open)

    def cut_after(self, size: int) -> None:
        """Break every open connection, once, when the server has sent so many more bytes."""
        self._budget = size

    def close(self) -> None:
        _shut(self._listener, *self._open)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            if (target := self._choose()) is None:
                return
            with socket.create_connection(target) as server:
                self._open |= {client, server}
                upstream = threading.Thread(target=self._pump, args=[client, server], daemon=True)
                upstream.start()
                self._pump(server, client, counted=True)
                upstream.join()
                self._open -= {client, server}

    def _pump(self, source: socket.socket, sink: socket.socket, counted: bool = False) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                if counted and self._budget is not None:
                    self._budget -= len(data)
                    if self._budget < 0:
                        self._budget = None
                        self.cut()
                        break
                sink.sendall(data)
        _shut(source, sink)


def _shut(*sockets: socket.socket) -> None:
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
