"""A flight as the bag that the nodes would have recorded."""

from uav_op_planner.autopilot.site import Site
from uav_op_planner.flight import events
from uav_op_planner.formats.config import config_text
from uav_op_planner.formats.logs.bag import BagWriter, make_message
from uav_op_planner.formats.messages import INPUT_TYPES, PLAN_TYPE, Messages
from uav_op_planner.formats.parsing.text import Warn, write_atomically
from uav_op_planner.planning.model import Plan
from uav_op_planner.settings import updated


class Recording:
    """A full disk ends the recording, and not the flight."""

    def __init__(self, bag: BagWriter, frame_id: str, wall: float, warn: Warn) -> None:
        """`wall` is today's time, which the first message gets."""
        self._bag, self._messages, self._warn = bag, Messages(make_message, frame_id), warn
        self._wall = wall
        self._epoch: float | None = None
        self._has_failed = self._has_full_list = False
        bag.add_topic("/waypoints", INPUT_TYPES["waypoints"], latched=True)
        bag.add_topic("/plan", PLAN_TYPE, latched=True)

    def __call__(self, now: float, heard: events.Report | Site | Plan) -> None:
        self._epoch = self._wall - now if self._epoch is None else self._epoch
        try:
            if not self._has_failed:
                self._write(self._epoch + now, heard)
        except Exception as error:
            self._has_failed = True
            self._warn(f"The recording has stopped: {error}")

    def _write(self, now: float, heard: events.Report | Site | Plan) -> None:
        if isinstance(heard, Plan):
            topic, message = "plan", self._messages.plan(now, heard)
        elif isinstance(heard, Site):
            # The settings that the autopilot gave are on no topic.
            config = updated(heard.config, {"waypoints_file": ""})
            write_atomically(self._bag.path / "config.yaml", config_text(config))
            start = None if heard.start is None else heard.start + (self._epoch or 0.0)
            listed = events.Waypoints(heard.waypoints or (), start=start)
            topic, message = self._messages.report(now, listed)
            if topic == "mission_waypoints" and not self._has_full_list:
                self._bag.add_topic(f"/{topic}", INPUT_TYPES[topic], latched=True)
                self._has_full_list = True
        else:
            topic, message = self._messages.report(now, heard)
        self._bag.write(now, f"/{topic}", message)
