"""What the node would have heard of a bag."""

from collections.abc import Iterator, Mapping

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.bag import BagReader
from uav_op_planner.formats.logs.bag_log import candidates
from uav_op_planner.formats.messages import INPUT_TYPES, event_from
from uav_op_planner.formats.parsing.text import quoted
from uav_op_planner.replay.playback import Heard, Stretch


def choose_topics(bag: BagReader, remaps: Mapping[str, str], namespace: str) -> dict[str, str]:
    """The bag's topic for each of the planner's inputs that it has."""
    prefix = "/" + "".join(f"{part}/" for part in namespace.split("/") if part)
    chosen = {}
    for name, type_name in INPUT_TYPES.items():
        offered = {"/" + topic.lstrip("/"): topic for topic in bag.topics_of(type_name)}
        if name in remaps:
            wanted = remaps[name] if remaps[name].startswith("/") else prefix + remaps[name]
            if wanted not in offered:
                raise InputError(
                    f"{bag.path}: no {type_name} messages on {quoted(wanted)}. {bag.contents()}"
                )
            found = [wanted]
        else:
            found = candidates(name, [t for t in offered if t.startswith(prefix)], prefix)
        if len(found) > 1:
            raise InputError(
                f"{bag.path}: several topics could be {name}. Pick one with --namespace or "
                f"--remap {name}:=TOPIC. {bag.contents()}"
            )
        if found:
            chosen[name] = offered[found[0]]
    return chosen


def bag_stretch(bag: BagReader, topics: Mapping[str, str]) -> Stretch:
    inputs = {topic: name for name, topic in topics.items()}

    def events() -> Iterator[Heard]:
        start = None
        for recorded, topic, message in bag.messages(inputs):
            start = recorded if start is None else start
            yield Heard(round(recorded - start, 6), topic, event_from(inputs[topic], message))

    return Stretch(events(), has_pose="pose" in topics)
