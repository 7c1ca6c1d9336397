"""rosbag2 recordings, MCAP or SQLite, read and written without ROS."""

from __future__ import annotations

import re
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import MEGABYTE, quoted, read_text
from uav_op_planner.formats.parsing.yaml_tree import parse_yaml

STORAGE_SUFFIXES = (".mcap", ".db3")
#: The end of the data, a footer that points to no summary, and the magic.
_MCAP_ENDING = struct.pack("<BQ4xBQ20x", 0x0F, 4, 0x02, 20) + b"\x89MCAP0\r\n"

# Bags recorded before Iron hold no definitions, and pip installs no interfaces package.
_DEFINITIONS = {
    "ScoredWaypoint": """
        string id
        geometry_msgs/Point position
        float64 score
        float64 dwell_time
        bool required""",
    "ScoredWaypointArray": """
        std_msgs/Header header
        ScoredWaypoint[] waypoints""",
    "WaypointAction": """
        int32 ON_THE_WAY=-1
        int32 command
        float64[7] params
        uint8 frame
        int32 first
        int32 last
        float64 seconds""",
    "MissionWaypoint": """
        string id
        geometry_msgs/Point position
        float64 score
        float64 dwell_time
        bool required
        geometry_msgs/Point[] line
        float64 earliest
        bool use_latest
        float64 latest
        WaypointAction[] actions
        float64 speed
        float64 onward_speed""",
    "MissionWaypointArray": """
        std_msgs/Header header
        builtin_interfaces/Time start_time
        MissionWaypoint[] waypoints""",
    "RoutePlan": """
        std_msgs/Header header
        nav_msgs/Path path
        string[] waypoint_ids
        uint32[] pose_indices
        float64[] dwell_times
        float64 score
        float64 penalty
        float64 net_score
        float64 flight_time
        float64 t_safe
        float64 t_max""",
    "FullPlan": """
        RoutePlan route
        string reason
        MissionWaypoint[] waypoints
        float64[] waits
        bool[] begun
        float64 cruise_speed
        float64 climb_speed
        float64 descent_speed
        string[] skipped_ids
        string[] skipped_reasons""",
    "AutopilotState": """
        std_msgs/Header header
        string mode
        bool in_command
        bool on_ground
        float64 upload_time
        float64 upload_time_per_pose
        float64 switch_time
        uint32 most_poses
        RoutePlan aboard
        FenceArea[] fence""",
    "FenceArea": """
        bool keep_in
        float64 radius
        float64[] x
        float64[] y""",
    "FleetVehicle": """
        string name
        bool use_start
        geometry_msgs/Point start
        geometry_msgs/Point[] goals
        float64[] levels
        float64[] t_max
        float64[] t_safe
        bool use_turnaround
        float64 turnaround
        float64 cruise_speed
        bool use_payload
        float64 payload""",
    "SortiePlan": """
        string vehicle
        uint32 pack
        RoutePlan plan
        MissionWaypoint[] waypoints
        float64[] waits""",
}
_MOST_TOPICS_LISTED = 50
#: The oldest that rosbags writes, so that the most releases of rosbag2 read it.
_METADATA_VERSION: Any = 8


@cache
def typestore() -> Any:
    """The standard message types and ours."""
    try:
        if tuple(map(int, re.findall(r"\d+", version("rosbags"))[:2])) < (0, 11):
            raise InputError("Bags need rosbags 0.11 or later: pip install --upgrade rosbags")
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    except ImportError:
        raise InputError("Bags need the rosbags library: pip install rosbags") from None
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in _DEFINITIONS.items():
        store.register(get_types_from_msg(text, f"uav_op_planner_interfaces/msg/{name}"))
    return store


def make_message(type_name: str, /, **fields: Any) -> Any:
    """A message for a BagWriter. The fields that are not given are zero or empty."""
    store = typestore()
    for name, (kind, detail) in store.fielddefs[type_name][1]:
        if kind.name in ("ARRAY", "SEQUENCE"):
            (item_kind, item), length = detail
            values = fields.get(name, [0] * length if kind.name == "ARRAY" else [])
            is_numeric = item_kind.name == "BASE" and item[0] != "string"
            fields[name] = np.array(values, item[0]) if is_numeric else list(values)
        elif name not in fields and kind.name == "NAME":
            fields[name] = make_message(detail)
        elif name not in fields:
            fields[name] = "" if detail[0] == "string" else 0
    return store.types[type_name](**fields)


def is_bag(path: str | Path) -> bool:
    """Whether the path looks like a bag: a folder with one inside, or one of a bag's files."""
    path = Path(path)
    with suppress(OSError, ValueError):
        return any(is_bag(file) for file in path.iterdir() if not file.is_dir())
    return path.name == "metadata.yaml" or path.suffix in (*STORAGE_SUFFIXES, ".bag")


class Topic(NamedTuple):
    type: str
    messages: int


class BagReader:
    """A bag's folder, or one of its files. Use it in a `with`; every failure is an InputError."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.topics: dict[str, Topic] = {}

    def __enter__(self) -> BagReader:
        self._store = typestore()
        from rosbags.rosbag2 import Reader

        with self._blaming_damage():
            self._reader = Reader(self._location())
            self._reader.open()
            for link in self._reader.connections:
                before = self.topics.get(link.topic, Topic(link.msgtype, 0))
                if before.type == link.msgtype:
                    self.topics[link.topic] = Topic(link.msgtype, before.messages + link.msgcount)
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def topics_of(self, type_name: str) -> list[str]:
        """The topics that have messages of this type."""
        return [name for name, (kind, count) in self.topics.items() if count and kind == type_name]

    def contents(self) -> str:
        """A sentence that lists the topics, for an error message."""
        lines = [
            f"\n  {quoted(name)[1:-1]}  {quoted(topic.type)[1:-1]}  {topic.messages} messages"
            for name, topic in sorted(self.topics.items())
        ]
        if len(lines) > _MOST_TOPICS_LISTED:
            lines[_MOST_TOPICS_LISTED:] = [f"\n  and {len(lines) - _MOST_TOPICS_LISTED} more"]
        return "The bag holds:" + "".join(lines) if lines else "The bag holds no topics."

    def raw(self, topics: Collection[str]) -> Iterator[tuple[int, str, bytes]]:
        """Nanoseconds, topic and CDR bytes of each message on `topics`, in recorded order."""
        links = [
            link
            for link in self._reader.connections
            if link.topic in topics and link.msgtype == self.topics[link.topic].type
        ]
        read, promised = 0, sum(link.msgcount for link in links)
        # rosbags passes over a topic whose QoS in the storage differs from metadata.yaml's.
        wanted = {(link.topic, link.msgtype) for link in links}
        for storage in getattr(self._reader.storage, "storages", ()):
            links += [link for link in storage.connections if (link.topic, link.msgtype) in wanted]
        with self._blaming_damage():
            for link, nanoseconds, data in self._reader.messages(links) if links else ():
                read += 1
                yield nanoseconds, link.topic, bytes(data)
        if read < promised:
            raise self._damaged(f"only {read} of the {promised} messages it lists can be read")

    def messages(self, topics: Collection[str]) -> Iterator[tuple[float, str, Any]]:
        """Seconds, topic and message of each message on `topics`, in recorded order."""
        for nanoseconds, topic, data in self.raw(topics):
            type_name = self.topics[topic].type
            try:
                message = self._store.deserialize_cdr(data, type_name)
            except Exception as error:
                raise self._damaged(
                    f"the message on {topic} at {nanoseconds / 1e9:.3f} s is not a valid "
                    f"{type_name} ({_cause(error)})"
                ) from None
            yield nanoseconds / 1e9, topic, message

    def _location(self) -> Path:
        path = self.path
        if not path.exists():
            raise InputError(f"{path}: there is no such bag.")
        if path.name == "metadata.yaml":
            return path.parent
        if path.suffix == ".bag" and path.is_file():
            raise InputError(f"{path}: this is a ROS 1 bag. Convert it with rosbags-convert.")
        if not is_bag(path):
            raise InputError(
                f"{path}: this is not a bag. Give the folder that holds metadata.yaml, "
                "or an .mcap or .db3 file."
            )
        if path.is_dir() and not (path / "metadata.yaml").exists():
            # As `fly` leaves it when it is killed.
            if (path / "config.yaml").exists() and (file := next(path.glob("*.mcap"), None)):
                return file
            raise InputError(
                f"{path}: metadata.yaml is missing, as after an interrupted recording. "
                "Run `ros2 bag reindex` on the folder, or give its .mcap or .db3 file."
            )
        return path

    @contextmanager
    def _blaming_damage(self) -> Iterator[None]:
        # Damage surfaces as errors of SQLite, zstd, struct, YAML and more, with no common base.
        try:
            yield
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"{self.path}: cannot read it: {_cause(error)}.") from None
        except Exception as error:
            raise self._damaged(_cause(error)) from None

    def _damaged(self, cause: str) -> InputError:
        self.topics = self.topics or _topics_in_metadata(self.path)
        listed = f" {self.contents()}" if self.topics else ""
        return InputError(f"{self.path}: the bag is damaged: {cause}.{listed}")


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__


def _topics_in_metadata(path: Path) -> dict[str, Topic]:
    """What a bag that does not open claims to hold, if even that can be read."""
    file = path / "metadata.yaml" if path.is_dir() else path.with_name("metadata.yaml")
    with suppress(Exception):
        text = read_text(file, MEGABYTE)
        parse_yaml(text, file)  # refuses deep nesting and alias bombs
        return {
            str(entry["topic_metadata"]["name"]): Topic(
                str(entry["topic_metadata"]["type"]), int(entry["message_count"])
            )
            for entry in yaml.safe_load(text)["rosbag2_bagfile_information"][
                "topics_with_message_count"
            ]
        }
    return {}


class BagWriter:
    """Writes a new bag folder. Use it in a `with`; `storage` is "mcap" or "sqlite3"."""

    def __init__(self, path: str | Path, storage: str = "mcap") -> None:
        self.path = Path(path)
        self._storage = storage
        self._links: dict[str, Any] = {}
        self._sound_until = 0

    def __enter__(self) -> BagWriter:
        self._store = typestore()
        from rosbags.rosbag2 import StoragePlugin, Writer

        if self.path.exists():
            raise InputError(f"{self.path}: it exists already. Name a new folder for the bag.")
        plugin = StoragePlugin[self._storage.upper()]
        self._writer = Writer(self.path, version=_METADATA_VERSION, storage_plugin=plugin)
        try:
            self._writer.open()
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {_cause(error)}.") from None
        return self

    def __exit__(self, *_: object) -> None:
        # Also after an error or Ctrl-C: what was recorded until then is a sound bag.
        self._writer.close()

    def flush(self) -> None:
        """Leave an MCAP file that opens even if we die now. The next write replaces its ending."""
        storage: Any = self._writer.storage
        if self._storage == "mcap" and storage.chunk.bio.tell():
            storage.close_chunk()
            end = storage.bio.tell()
            storage.bio.write(_MCAP_ENDING)
            storage.bio.flush()
            storage.bio.seek(end)
            self._sound_until = end

    def abandon(self) -> None:
        """After a write that failed: keep what was last flushed."""
        file: Any = getattr(self._writer.storage, "bio", None)
        with suppress(OSError, AttributeError, ValueError):
            file.close()
        with suppress(OSError, AttributeError), open(file.name, "r+b") as kept:
            kept.seek(self._sound_until)
            kept.write(_MCAP_ENDING)
            kept.truncate()

    def add_topic(self, topic: str, type_name: str, *, latched: bool = False) -> None:
        self._links[topic] = self._writer.add_connection(
            topic,
            type_name,
            typestore=self._store,
            offered_qos_profiles=[_latched_qos()] if latched else [],
        )

    def write(self, now: float, topic: str, message: Any) -> None:
        """Record CDR bytes on a topic already added, or what `make_message` made on any."""
        if not isinstance(message, bytes):
            if topic not in self._links:
                self.add_topic(topic, message.__msgtype__)
            message = self._store.serialize_cdr(message, message.__msgtype__)
        self._writer.write(self._links[topic], round(now * 1e9), message)


def _latched_qos() -> Any:
    from rosbags import interfaces

    unlimited = interfaces.QosTime(9223372036, 854775807)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=1,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=interfaces.QosDurability.TRANSIENT_LOCAL,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )
