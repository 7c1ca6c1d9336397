"""Frozen settings whose fields state their unit, range and meaning once.

ROS parameter descriptors, YAML loading and the docs' parameter table all read these declarations.
"""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, TypeVar

from uav_op_planner.errors import InputError

_T = TypeVar("_T")
_S = TypeVar("_S", bound="Settings")


@dataclass(frozen=True)
class Spec:
    """What one setting accepts. Its type is its default's: bool, int, float, str or floats."""

    default: Any
    meaning: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    lengths: tuple[int, ...] = ()

    @property
    def allowed(self) -> str:
        """The range or the choices in words; empty if anything of the right type goes."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.low is not None and self.high is not None:
            return f"{self.low:.10g} to {self.high:.10g}"
        if self.low is not None:
            return f"at least {self.low:.10g}"
        return "" if self.high is None else f"at most {self.high:.10g}"

    def check(self, name: str, value: Any) -> Any:
        """Return `value` in the setting's own type, or raise InputError naming `name`."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {_shown(value)}.")
            return value
        if isinstance(self.default, str):
            if not isinstance(value, str):
                raise InputError(f"{name} must be text, not {_shown(value)}.")
            if self.choices and value not in self.choices:
                raise InputError(f"{name} must be {self.allowed}, not {_shown(value)}.")
            return value
        if isinstance(self.default, tuple):
            return self._numbers(name, value)
        number = self._number(name, value)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise InputError(f"{name} must be a whole number, not {value}.")
            return int(value)
        return number

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {_shown(value)}.")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise InputError(f"{name} must be a finite number, not {number}.")
        too_low = self.low is not None and number < self.low
        if too_low or (self.high is not None and number > self.high):
            unit = f" {self.unit}" if self.unit else ""
            raise InputError(f"{name} must be {self.allowed}{unit}, not {number:.10g}.")
        return number

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise InputError(f"{name} must be a list of numbers, not {_shown(value)}.")
        numbers = tuple(self._number(f"{name}[{i}]", item) for i, item in enumerate(value))
        if self.lengths and len(numbers) not in self.lengths:
            wanted = " or ".join(map(str, self.lengths))
            raise InputError(f"{name} must hold {wanted} numbers, not {len(numbers)}.")
        return numbers


def _shown(value: Any) -> str:
    # Containers are not printed: YAML aliases can make a tiny file expand without bound.
    if isinstance(value, list | tuple | Mapping):
        return "a section" if isinstance(value, Mapping) else "a list"
    return "empty" if value is None else f"{value!r:.60}"


def setting(
    default: _T,
    meaning: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    lengths: tuple[int, ...] = (),
) -> _T:
    """Declare a field of a Settings dataclass. `low` and `high` are inclusive."""
    spec = Spec(default, meaning, unit, low, high, choices, lengths)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True)
class Settings:
    """Base of every settings dataclass. A field is a `setting` or a nested Settings."""

    #: How the fields are named in files and messages, such as "battery.".
    _prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if spec := field.metadata.get("spec"):
                value = spec.check(self._prefix + field.name, getattr(self, field.name))
                object.__setattr__(self, field.name, value)


def _leaves(settings: Settings, prefix: str = "") -> Iterable[tuple[str, Spec, Any]]:
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if isinstance(value, Settings):
            yield from _leaves(value, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, field.metadata["spec"], value


def specs(settings: Settings) -> dict[str, Spec]:
    """Every setting's declaration, by dotted name."""
    return {name: spec for name, spec, _ in _leaves(settings)}


def flatten(settings: Settings) -> dict[str, Any]:
    """Every setting's value, by dotted name."""
    return {name: value for name, _, value in _leaves(settings)}


def updated(settings: _S, changes: Mapping[str, Any]) -> _S:
    """A copy with the dotted names in `changes` replaced, all at once, and checked."""
    known = flatten(settings)
    for name in changes:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"There is no setting {name}.{hint}")
    return _replaced(settings, changes, "")


def _replaced(settings: _S, changes: Mapping[str, Any], prefix: str) -> _S:
    values = {}
    for field in dataclasses.fields(settings):
        name, value = prefix + field.name, getattr(settings, field.name)
        if isinstance(value, Settings):
            values[field.name] = _replaced(value, changes, name + ".")
        elif name in changes:
            values[field.name] = changes[name]
    return dataclasses.replace(settings, **values)
