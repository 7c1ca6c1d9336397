"""The phases of a flight, and everything that moves it from one to the next."""

from enum import Enum, auto


class Phase(str, Enum):
    #: No plan is in force.
    IDLE = "idle"
    #: A plan is in force, and the vehicle has yet to set off.
    WAITING = "waiting"
    FLYING = "flying"
    #: In the air, but a pilot, a failsafe or a lost link keeps our plans from the vehicle.
    TAKEN_OVER = "taken over"
    #: Down with waypoints left. No replan may make it take off again.
    RETURNED = "returned"
    FINISHED = "finished"

    def __str__(self) -> str:
        return self.value

    @property
    def in_flight(self) -> bool:
        return self in (Phase.FLYING, Phase.TAKEN_OVER)

    @property
    def takes_replans(self) -> bool:
        return self in (Phase.WAITING, Phase.FLYING)


class Signal(Enum):
    PLANNED = auto()
    SET_OFF = auto()
    LOST_COMMAND = auto()
    REGAINED_COMMAND = auto()
    #: At the goal with nothing left of the plan, or on the ground before that.
    ARRIVED = auto()
    CAME_DOWN = auto()
    RESET = auto()


#: A signal that a phase does not list leaves it as it is.
TRANSITIONS = {
    Phase.IDLE: {Signal.PLANNED: Phase.WAITING},
    Phase.WAITING: {Signal.SET_OFF: Phase.FLYING, Signal.RESET: Phase.IDLE},
    Phase.FLYING: {
        Signal.LOST_COMMAND: Phase.TAKEN_OVER,
        Signal.ARRIVED: Phase.FINISHED,
        Signal.CAME_DOWN: Phase.RETURNED,
        Signal.RESET: Phase.IDLE,
    },
    Phase.TAKEN_OVER: {
        Signal.REGAINED_COMMAND: Phase.FLYING,
        Signal.ARRIVED: Phase.FINISHED,
        Signal.CAME_DOWN: Phase.RETURNED,
        Signal.RESET: Phase.IDLE,
    },
    Phase.RETURNED: {
        Signal.PLANNED: Phase.WAITING,
        Signal.SET_OFF: Phase.FLYING,
        Signal.RESET: Phase.IDLE,
    },
    Phase.FINISHED: {Signal.PLANNED: Phase.WAITING, Signal.RESET: Phase.IDLE},
}
