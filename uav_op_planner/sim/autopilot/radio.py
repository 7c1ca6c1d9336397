"""A telemetry radio: slow, lossy and sometimes gone, all in the vehicle's time."""

import math
import random
from collections import deque

from uav_op_planner.sim.autopilot.strangers import Strangers
from uav_op_planner.sim.autopilot.vehicle import SimVehicle
from uav_op_planner.sim.autopilot.wire import Codec, Framer, Message, mav, message_id

#: Bytes that may wait for the air in each direction. A packet that does not fit is lost.
_BUFFER = 2048
#: A start bit, eight of data and a stop bit.
_BITS_PER_BYTE = 10


class _Direction:
    def __init__(self, baud: float | None, delay: float, rng: random.Random) -> None:
        self._byte_time = _BITS_PER_BYTE / baud if baud else 0.0
        self._delay, self._rng = delay, rng
        self._free_at = 0.0
        self._under_way: deque[tuple[float, bytes]] = deque()
        self.overflows = 0

    def send(self, now: float, packet: bytes, loss: float) -> None:
        free_at = max(self._free_at, now) + len(packet) * self._byte_time
        if free_at - now > _BUFFER * self._byte_time:
            self.overflows += 1
            return
        # A packet that is lost has taken its time on the air all the same.
        self._free_at = free_at
        if self._rng.random() >= loss:
            self._under_way.append((free_at + self._delay, packet))

    def arrived(self, now: float) -> bytes:
        data = b""
        while self._under_way and self._under_way[0][0] <= now:
            data += self._under_way.popleft()[1]
        return data


class Radio:
    """`write` and `read` are the station's end."""

    def __init__(
        self,
        vehicle: SimVehicle,
        baud: float | None,
        loss: float,
        seed: int,
        strangers: bool,
        round_trip: float,
    ) -> None:
        self._vehicle, self._port = vehicle, vehicle.port()
        self._up = _Direction(baud, round_trip / 2, random.Random(2 * seed))
        self._down = _Direction(baud, round_trip / 2, random.Random(2 * seed + 1))
        self._from_station, self._from_vehicle = Framer(), Framer()
        self._strangers = Strangers() if strangers else None
        self._decoder = Codec(0, 0)
        self._cut_until = -math.inf
        self._items_until_cut, self._cut_length = 0, 0.0
        #: Share of the packets that are lost in each direction. It may be changed at any time.
        self.loss = loss
        #: All that the station has sent, lost or not, with the time.
        self.sent: list[tuple[float, Message]] = []

    @property
    def is_cut(self) -> bool:
        return self._vehicle.time < self._cut_until

    @property
    def overflows(self) -> int:
        """Packets lost because more was sent than the link carries."""
        return self._up.overflows + self._down.overflows

    def cut(self, seconds: float = math.inf) -> None:
        self._cut_until = self._vehicle.time + seconds

    def cut_at_item(self, n: int, seconds: float = math.inf) -> None:
        """Cut the link so that the n-th mission item sent from now is the first packet lost."""
        self._items_until_cut, self._cut_length = n, seconds

    def restore(self) -> None:
        self._cut_until, self._items_until_cut = -math.inf, 0

    def write(self, data: bytes) -> None:
        now = self._vehicle.time
        for packet in self._from_station.packets(data):
            self.sent += [(now, message) for message in self._decoder.decode(packet)]
            if self._items_until_cut and message_id(packet) == mav.MAVLINK_MSG_ID_MISSION_ITEM_INT:
                self._items_until_cut -= 1
                if not self._items_until_cut:
                    self.cut(self._cut_length)
            if not self.is_cut:
                self._up.send(now, packet, self.loss)

    def read(self) -> bytes:
        return self._down.arrived(self._vehicle.time)

    def relay(self) -> None:
        now = self._vehicle.time
        if arrived := self._up.arrived(now):
            self._port.write(arrived)
        packets = self._from_vehicle.packets(self._port.read())
        if self._strangers:
            packets = self._strangers.packets(now) + packets
        if not self.is_cut:
            for packet in packets:
                self._down.send(now, packet, self.loss)
