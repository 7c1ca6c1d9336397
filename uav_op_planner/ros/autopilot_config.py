"""The autopilot node's configuration: the planner's, and where the autopilot is."""

from dataclasses import dataclass, field, fields

from uav_op_planner.autopilot.signing import SYSTEM, Credentials, read_key
from uav_op_planner.model.config import Config
from uav_op_planner.settings import Settings, setting


@dataclass(frozen=True)
class LinkSettings(Settings):
    _prefix = "autopilot."

    connect: str = setting("", "The autopilot's address, as for `uav-op fly --connect`")
    system: int = setting(
        0, "The vehicle's MAVLink system id; 0 is the lowest multirotor's", low=0, high=255
    )
    source_system: int = setting(SYSTEM, "Our own MAVLink system id", low=1, high=255)
    signing_key: str = setting("", "A file with the key or the passphrase of a signed link")

    def credentials(self) -> Credentials:
        return Credentials(
            self.source_system, read_key(self.signing_key) if self.signing_key else b""
        )


@dataclass(frozen=True)
class AutopilotConfig(Config):
    autopilot: LinkSettings = field(default_factory=LinkSettings)

    def planners(self) -> Config:
        return Config(**{each.name: getattr(self, each.name) for each in fields(Config)})
