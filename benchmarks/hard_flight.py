"""One flight of `uav-op fly` in a wind, on a pack and over a link that it was not told about.

`hunt.py` searches for the worst of them, and the tests fly what it has found.
"""

import cmath
import math
import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.autopilot.session import Session
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.errors import NoRouteError
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated
from uav_op_planner.sim.autopilot import Rig, Setup

#: The envelope, as shares of the top airspeed, and the least true charge of a worn pack.
STRONGEST_WIND, WORN_FLOOR = 0.6, 0.08
#: Metres from home within which the vehicle has landed there, and above the ground.
AT_HOME, TOUCHED = 4.0, 0.3
DRAG = {"EK3_DRAG_BCOEF_X": 17.2, "EK3_DRAG_BCOEF_Y": 17.2, "EK3_DRAG_MCOEF": 0.209}


@dataclass(frozen=True)
class Case:
    seed: int = 0
    #: The site runs east from home. Its length is a share of how far a calm flight could go and
    #: return, and its width a share of its length. With `greed` the far waypoints score most.
    length: float = 1.0
    width: float = 0.1
    waypoints: int = 12
    greed: float = 1.0
    zones: int = 0
    #: Degrees, a multiple of the airspeed of ArduPilot's own quadcopter, and m/s.
    lean: float = 30.0
    sleekness: float = 1.0
    cruise_speed: float = 10.0
    #: Shares of the top airspeed, and degrees anticlockwise from east that the air moves towards.
    wind: float = 0.0
    wind_towards: float = 0.0
    change: float = 0.0
    change_towards: float = 0.0
    #: When the wind changes and when the link turns bad, as shares of the endurance.
    change_at: float = 0.3
    loss_at: float = 0.0
    is_reported: bool = False
    #: Seconds of hover that the autopilot's capacity stands for, and the share that the pack holds.
    endurance: float = 300.0
    capacity: float = 1.0
    is_li_ion: bool = False
    is_calibrated: bool = True
    round_trip: float = 0.0
    loss: float = 0.0

    @property
    def airspeed(self) -> float:
        """The lower of the two simulators', so that the wind is within the envelope on both."""
        theirs = 15 * math.tan(math.radians(self.lean)) ** (2 / 3)
        return self.sleekness * min(10.4 / 30 * self.lean, theirs)

    def winds(self) -> list[tuple[float, float]]:
        before = cmath.rect(self.wind, math.radians(self.wind_towards))
        after = before + cmath.rect(self.change, math.radians(self.change_towards))
        strongest = max(STRONGEST_WIND, self.wind, self.change)
        after *= min(strongest / max(abs(after), 1e-9), 1.0)
        return [(w.real * self.airspeed, w.imag * self.airspeed) for w in (before, after)]

    def site(self) -> tuple[tuple[Waypoint, ...], tuple[Zone, ...]]:
        rng, speed = random.Random(self.seed), min(self.cruise_speed, self.airspeed)
        far = self.length * speed * (0.75 * self.endurance - 50) / 2

        def place(share: float) -> tuple[float, float]:
            return share * far, rng.uniform(-0.5, 0.5) * self.width * far

        zones = [
            Zone(f"zone {n}", (place(rng.uniform(0.25, 0.7)),), far * rng.uniform(0.05, 0.15))
            for n in range(self.zones)
        ]
        waypoints = []
        for n in range(self.waypoints):
            share = (n + rng.random()) / self.waypoints
            hold = float(rng.randint(2, 8)) if rng.random() < 0.2 else 0.0
            position = (*place(share), rng.uniform(15, 35))
            waypoints.append(Waypoint(f"w{n}", position, 1 + 30 * self.greed * share**2, hold))
        return tuple(waypoints), tuple(zones)


@dataclass(frozen=True)
class Landing:
    #: The share of the true charge that was left above the least that may be.
    margin: float
    charge: float
    from_home: float
    in_zone: bool
    visited: int
    plans: int

    @property
    def is_lost(self) -> bool:
        return self.margin < 0 or self.from_home > AT_HOME


def fly(case: Case, settings: dict | None = None, verbose: bool = False) -> Landing | None:
    """On the SITL that UAV_OP_SITL names, or else on our simulator. None if it stays down."""
    usual = {"solver.iterations": 1, "solver.threads": 1, "penalty.type": "none"}
    usual |= {"battery.endurance": case.endurance} if case.is_calibrated else {}
    config, (waypoints, zones) = updated(Config(), usual | (settings or {})), case.site()
    parameters = {
        "ANGLE_MAX": round(100 * case.lean),
        "WPNAV_SPEED": round(100 * case.cruise_speed),
    }
    setup = Setup(
        speedup=100,
        parameters=parameters | (DRAG if case.is_reported else {}),
        wind=case.winds()[0],
        endurance=case.endurance,
        capacity=case.capacity,
        chemistry="li-ion" if case.is_li_ion else "lipo",
        sleekness=case.sleekness,
        seed=case.seed,
    )
    with Rig.from_environment(setup) as rig, tempfile.TemporaryDirectory() as folder:
        radio, pilot = rig.radio(57600, seed=case.seed, round_trip=case.round_trip), rig.pilot

        def load(adopted: Config) -> FlyingSite:
            return FlyingSite.of(PlacedJob(waypoints, adopted, Airspace(zones)))

        def say(text: str) -> None:
            if verbose:
                print(f"{rig.time:6.1f} {rig.charge:.2f} {pilot.position[0]:5.0f} m  {text}")

        pilot.wait_ready()
        radio.loss = case.loss * (case.loss_at <= 0)
        session = Session(config, load, radio.write, say, say, folder=Path(folder))
        rig.every_step(lambda: session.step(rig.time, radio.read()))
        try:
            rig.wait(lambda: session.link.uploader and session.link.uploader.is_ready, 900)
        except NoRouteError:
            return None
        pilot.launch()
        began = rig.time

        def is_down() -> bool:
            # An empty pack falls armed. In a strong wind SITL never finds that it is down.
            return rig.charge <= 0 or (rig.time > began + 20 and pilot.position[2] < TOUCHED)

        faults = [
            (case.change_at, lambda: rig.change_wind(case.winds()[1])),
            (case.loss_at, lambda: setattr(radio, "loss", case.loss)),
        ]
        for share, fault in sorted(faults, key=lambda each: each[0]):
            if not rig.passes(is_down, began + share * case.endurance - rig.time):
                fault()
        rig.wait(is_down, 3 * case.endurance)
        floor = config.battery.min_level if case.capacity >= 1 else WORN_FLOOR
        return Landing(
            rig.charge - floor,
            rig.charge,
            math.hypot(*pilot.position[:2]),
            any(math.dist(f[1:3], z.corners[0]) < z.radius for z in zones for f in pilot.track),
            len(session.visited),
            len(session.plans),
        )
