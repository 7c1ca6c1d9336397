"""The station's end of a link as another program meets it: TCP, UDP or a serial port.

Sockets are on loopback. What a peer is too slow to read is lost, as on a radio.
"""

import os
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from uav_op_planner.sim.autopilot.vehicle import Port
from uav_op_planner.sim.autopilot.wire import Framer

LOOPBACK = "127.0.0.1"
_MOST = 65536


class Endpoint(Port, Protocol):
    #: What to connect to, as pymavlink writes it.
    url: str

    def close(self) -> None: ...


def _bound(kind: int, port: int) -> socket.socket:
    bound = socket.socket(socket.AF_INET, kind)
    if port and kind == socket.SOCK_STREAM:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        bound.bind((LOOPBACK, port))
    except OSError:
        bound.close()
        raise
    bound.setblocking(False)
    return bound


class Tcp:
    """Any number of clients, which may come and go."""

    def __init__(self, port: int = 0) -> None:
        self._listener = _bound(socket.SOCK_STREAM, port)
        self._listener.listen()
        self._clients: dict[socket.socket, Framer] = {}
        self.url = f"tcp:{LOOPBACK}:{self._listener.getsockname()[1]}"

    def read(self) -> bytes:
        with suppress(BlockingIOError, ConnectionError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[client] = Framer()
        return b"".join(self._read(client) for client in list(self._clients))

    def _read(self, client: socket.socket) -> bytes:
        try:
            data = client.recv(_MOST)
        except BlockingIOError:
            return b""
        except ConnectionError:
            data = b""
        if not data:
            del self._clients[client]
            client.close()
            return b""
        # Whole packets only, so that two clients' bytes never interleave.
        return b"".join(self._clients[client].packets(data))

    def write(self, data: bytes) -> None:
        for client in self._clients:
            with suppress(BlockingIOError, ConnectionError):
                client.send(data)

    def close(self) -> None:
        for each in (self._listener, *self._clients):
            each.close()


class Udp:
    """Answers everyone who has sent something."""

    def __init__(self, port: int = 0) -> None:
        self._socket = _bound(socket.SOCK_DGRAM, port)
        self.port: int = self._socket.getsockname()[1]
        self.url = f"udpout:{LOOPBACK}:{self.port}"
        self._peers: set[tuple[str, int]] = set()

    def read(self) -> bytes:
        data = b""
        with suppress(BlockingIOError):
            while True:
                datagram, peer = self._socket.recvfrom(_MOST)
                self._peers.add(peer)
                data += datagram
        return data

    def write(self, data: bytes) -> None:
        for packet in Framer().packets(data):
            for peer in self._peers:
                with suppress(BlockingIOError):
                    self._socket.sendto(packet, peer)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()


class Serial:
    """A pseudo-terminal."""

    def __init__(self) -> None:
        import tty  # Windows has none.

        # Holding the station's end open too keeps the port alive between two stations.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.url = os.ttyname(self._theirs)

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ours, _MOST)
        return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def fileno(self) -> int:
        return self._ours

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


ENDPOINTS: dict[str, Callable[[int], Endpoint]] = {
    "tcp": Tcp,
    "udp": Udp,
    "serial": lambda _: Serial(),
}
