"""MAVLink 2 as bytes."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

__all__ = ["Codec", "Framer", "Message", "mav", "message_id"]

#: pymavlink generates a class for each message, with the fields as attributes.
Message = Any

_V1, _V2 = 0xFE, 0xFD


class Framer:
    """Cuts a stream into whole packets without decoding them."""

    def __init__(self) -> None:
        self._rest = b""

    def packets(self, data: bytes) -> list[bytes]:
        data, at, found = self._rest + data, 0, []
        while at + 3 <= len(data):
            if data[at] not in (_V1, _V2):
                at += 1
                continue
            frame = 8 if data[at] == _V1 else 12 + 13 * (data[at + 2] & mav.MAVLINK_IFLAG_SIGNED)
            end = at + frame + data[at + 1]
            if end > len(data):
                break
            found.append(data[at:end])
            at = end
        self._rest = data[at:]
        return found


def message_id(packet: bytes) -> int:
    return packet[5] if packet[0] == _V1 else int.from_bytes(packet[7:10], "little")


class Codec:
    """One party's end of a link: its address and its sequence numbers."""

    def __init__(self, system: int, component: int) -> None:
        self._mav = mav.MAVLink(None, system, component)
        self._framer = Framer()

    def encode(self, message: Message) -> bytes:
        packet = message.pack(self._mav)
        self._mav.seq = (self._mav.seq + 1) % 256
        return bytes(packet)

    def decode(self, data: bytes) -> list[Message]:
        """The messages that `data` completes. Damaged ones are dropped."""
        messages = []
        for packet in self._framer.packets(data):
            try:
                messages.append(self._mav.decode(bytearray(packet)))
            except mav.MAVError:
                continue
        return messages
