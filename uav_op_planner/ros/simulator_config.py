"""The simulator node's configuration."""

from dataclasses import dataclass, field

from uav_op_planner.settings import Settings, setting
from uav_op_planner.sim.settings import SimSettings


@dataclass(frozen=True)
class SimulatorConfig(Settings):
    frame_id: str = setting("map", "Frame of all positions; an empty frame_id means this one")
    publish_clock: bool = setting(
        True, "Publish /clock at sim.speed; false follows the node's own clock instead"
    )
    sim: SimSettings = field(default_factory=SimSettings)
