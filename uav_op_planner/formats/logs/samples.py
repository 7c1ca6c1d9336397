"""Battery samples in a tenth of the memory that a list of them takes."""

from array import array
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from uav_op_planner.vehicle.battery import BatterySample

_Timed = tuple[float, BatterySample]

_READINGS = ("voltage", "current", "percentage", "charge", "capacity", "design_capacity")
#: What a sample shares with many others.
_LABELS = ("location", "frame_id", "serial_number", "present", "status", "health")
#: The most volts and amperes that are believed; MAVLink's "unknown" volts.
_MOST_VOLTS, _MOST_AMPERES, _UNKNOWN_VOLTS = 2000.0, 1e4, 65.535


class Samples(Sequence[_Timed]):
    """A sequence of seconds and the sample that came then."""

    def __init__(self) -> None:
        self._times, self._readings = array("d"), array("d")
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._labels: list[dict[str, Any]] = []
        self._label_numbers = array("I")
        #: The cells' voltages of all samples, and where each sample's end.
        self._cells, self._cell_ends = array("f"), array("I", [0])

    def append(self, time: float, sample: BatterySample) -> None:
        labels = tuple([getattr(sample, name) for name in _LABELS])
        if labels not in self._numbers:
            self._numbers[labels] = len(self._labels)
            self._labels.append(dict(zip(_LABELS, labels, strict=True)))
        self._times.append(time)
        self._readings.extend([getattr(sample, name) for name in _READINGS])
        self._label_numbers.append(self._numbers[labels])
        self._cells.extend(sample.cell_voltage)
        self._cell_ends.append(len(self._cells))

    def packs(self) -> dict[str, np.ndarray]:
        """Time, volts and amperes drawn, by the pack's name. NaN is unknown."""
        readings = np.array(self._readings).reshape(-1, len(_READINGS))
        volts, amperes = readings[:, 0], np.abs(readings[:, 1])
        volts[~((volts > 0) & (volts < _MOST_VOLTS)) | np.isclose(volts, _UNKNOWN_VOLTS)] = np.nan
        amperes[~(amperes < _MOST_AMPERES)] = np.nan
        table = np.column_stack([self._times, volts, amperes])
        names = [labels["location"] or labels["frame_id"] for labels in self._labels]
        numbers = np.array(self._label_numbers)
        return {
            name: table[np.isin(numbers, [n for n, other in enumerate(names) if other == name])]
            for name in dict.fromkeys(names)
        }

    def __len__(self) -> int:
        return len(self._times)

    @overload
    def __getitem__(self, index: int) -> _Timed: ...

    @overload
    def __getitem__(self, index: slice) -> list[_Timed]: ...

    def __getitem__(self, index: int | slice) -> _Timed | list[_Timed]:
        at = range(len(self))[index]
        if isinstance(at, range):
            return [self[each] for each in at]
        readings: Any = self._readings[at * len(_READINGS) : (at + 1) * len(_READINGS)]
        cells = tuple(self._cells[self._cell_ends[at] : self._cell_ends[at + 1]])
        labels = {**self._labels[self._label_numbers[at]], "cell_voltage": cells}
        return self._times[at], BatterySample(*readings, **labels)
