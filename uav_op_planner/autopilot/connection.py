"""Bytes to and from an autopilot over UDP, TCP or a serial port. A broken one is opened again.

pymavlink's own connections print to stdout, block while they reconnect, and take any other name
for a log to read or a program to run.
"""

from __future__ import annotations

import contextlib
import re
import select
import socket
import time
from typing import Any

from uav_op_planner.errors import InputError

_NETWORK = re.compile(r"(?:(udp|udpin|udpout|tcp|tcpin):(?://)?)?\[?([\w.:-]*?)\]?:(\d{1,5})")
_SERIAL = re.compile(r"(/[^,]+|COM\d+)(?:,(\d+))?", re.IGNORECASE)
_FORMS = "udpin:127.0.0.1:14550, udpout:HOST:PORT, tcp:127.0.0.1:5760 or /dev/ttyUSB0,57600"
_DEFAULT_BAUD = 115200
_REOPEN_TIME, _CONNECT_TIME = 0.5, 1.0
#: A UDP peer that has been silent for this long gets no more answers.
_PEER_TIME = 10.0
#: A flood is read in parts of this many reads, so that the link gets its turn.
_MOST_READS = 500


class Connection:
    def __init__(self, url: str) -> None:
        """Raises InputError if `url` is no address, or a port of ours that cannot be opened."""
        self.url = url = url.strip()
        #: Why it is closed, if it is.
        self.error = ""
        self._port: Any = None
        self._server: socket.socket | None = None
        self._peers: dict[Any, float] = {}
        self._open_at = 0.0
        if (match := _NETWORK.fullmatch(url)) and match[2] and 0 < int(match[3]) < 65536:
            self._kind = {None: "udpin", "udp": "udpin"}.get(match[1], match[1])
            self._address = (match[2], int(match[3]))
        elif match := _SERIAL.fullmatch(url):
            self._kind, self._address = "serial", (match[1], int(match[2] or _DEFAULT_BAUD))
        else:
            raise InputError(f"{url!r:.80} is not an autopilot's address. Write {_FORMS}.")
        self._open()
        if self.error and self._kind != "tcp":
            raise InputError(f"Cannot open {url}: {self.error}.")

    def read(self, timeout: float) -> bytes:
        """Everything that has arrived, after waiting up to `timeout` for the first of it."""
        if self._port is None and time.monotonic() >= self._open_at:
            self._open()
        if self._port is None:
            time.sleep(timeout)
            return b""
        parts: list[bytes] = []
        try:
            if self._kind == "serial":
                if self._port.timeout != timeout:
                    self._port.timeout = timeout
                return bytes(self._port.read(1) + self._port.read(self._port.in_waiting))
            while len(parts) < _MOST_READS and select.select([self._port], [], [], timeout)[0]:
                parts.append(self._receive())
                timeout = 0.0
        except OSError as error:
            self._fail(error)
        return b"".join(parts)

    def write(self, data: bytes) -> None:
        """What cannot be sent is lost, as on a radio."""
        try:
            if self._port is None:
                return
            if self._kind == "serial":
                self._port.write(data)
            elif self._kind.startswith("tcp"):
                self._port.sendall(data)
            else:
                for peer in [self._address] if self._kind == "udpout" else self._peers:
                    with contextlib.suppress(OSError):
                        self._port.sendto(data, peer)
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        for port in (self._port, self._server):
            if port is not None:
                port.close()

    def _receive(self) -> bytes:
        if self._kind.startswith("tcp"):
            if not (data := self._port.recv(65536)):
                raise ConnectionResetError("the other end closed the connection")
            return bytes(data)
        data, peer = self._port.recvfrom(65536)
        now = self._peers[peer] = time.monotonic()
        self._peers = {p: heard for p, heard in self._peers.items() if now - heard < _PEER_TIME}
        return bytes(data)

    def _open(self) -> None:
        try:
            self._port = self._serial() if self._kind == "serial" else self._socket()
            self.error = ""
        except (OSError, ValueError) as error:
            self._fail(error)

    def _serial(self) -> Any:
        import serial

        return serial.Serial(*self._address, timeout=0, write_timeout=_CONNECT_TIME, exclusive=True)

    def _socket(self) -> socket.socket | None:
        family = socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET
        if self._kind.startswith("udp"):
            port = socket.socket(family, socket.SOCK_DGRAM)
            try:
                if self._kind == "udpin":
                    port.bind(self._address)
                else:
                    self._address = socket.getaddrinfo(*self._address, family)[0][4]  # type: ignore[assignment]
            except OSError:
                port.close()
                raise
            return port
        if self._kind == "tcp":
            port = socket.create_connection(self._address, _CONNECT_TIME)
        else:
            self._server = self._server or socket.create_server(self._address, family=family)
            if not select.select([self._server], [], [], 0)[0]:
                return None
            port = self._server.accept()[0]
            port.settimeout(_CONNECT_TIME)
        port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return port

    def _fail(self, error: Exception) -> None:
        if self._port is not None:
            self._port.close()
        self._port, self._open_at = None, time.monotonic() + _REOPEN_TIME
        self.error = getattr(error, "strerror", None) or str(error)
