"""What `fly` keeps in a bag's folder, because it is on no topic."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_op_planner.airspace.model import NO_CEILING, NO_FLOOR, Limit, Zone
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import write_atomically
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

CONFIG, ZONES, RESULT, SIMULATED = "config.yaml", "zones.geojson", "result.json", "simulated.txt"


def write(folder: Path, config: Config, zones: Sequence[Zone], is_simulated: bool) -> None:
    changes = {"waypoints_file": "", "keep_out.file": ""}
    if zones:
        frame = LocalFrame.at(config.origin)
        features = [_feature(zone, frame) for zone in zones]
        write_atomically(
            folder / ZONES, json.dumps({"type": "FeatureCollection", "features": features})
        )
        changes["keep_out.file"] = str((folder / ZONES).resolve())
    if config.terrain.file:
        changes["terrain.file"] = str(Path(config.terrain.file).expanduser().resolve())
    write_atomically(folder / CONFIG, config_text(updated(config, changes)))
    if is_simulated:
        write_atomically(folder / SIMULATED, "This flight was a simulator's.\n")


def config_of(bag: Path) -> Config | None:
    """The settings that a bag was flown with, and its zones wherever it has been moved to."""
    folder = _folder(bag)
    if not (folder / CONFIG).is_file():
        return None
    config = read_config(folder / CONFIG)
    has_zones = (folder / ZONES).is_file()
    return updated(config, {"keep_out.file": str(folder / ZONES)}) if has_zones else config


def is_recorded(path: Path) -> bool:
    return path.is_dir() and any(path.glob("*.mcap"))


def is_simulated(bag: Path) -> bool:
    return (bag.is_dir() or bag.suffix == ".mcap") and (_folder(bag) / SIMULATED).is_file()


def _folder(bag: Path) -> Path:
    return bag if bag.is_dir() else bag.parent


def _feature(zone: Zone, frame: LocalFrame) -> dict[str, Any]:
    def level(limit: Limit) -> str:
        if limit.above_ground:
            return f"{limit.height:.3f} m AGL"
        return f"{limit.height + (frame.altitude or 0.0):.3f} m AMSL"

    rings = [
        [frame.to_geodetic(*corner)[::-1] for corner in (*ring, ring[0])]
        for ring in (zone.corners, *zone.holes)
    ]
    properties: dict[str, Any] = {"name": zone.name, "inclusion": zone.keep_in}
    properties |= {"floor": level(zone.floor)} if zone.floor != NO_FLOOR else {}
    properties |= {"ceiling": level(zone.ceiling)} if zone.ceiling != NO_CEILING else {}
    geometry: dict[str, Any] = {"type": "Polygon", "coordinates": rings}
    if zone.radius:
        properties["radius"], geometry = zone.radius, {"type": "Point", "coordinates": rings[0][0]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
