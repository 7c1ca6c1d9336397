"""What `uav-op calibrate` prints."""

from collections.abc import Sequence
from math import isfinite
from pathlib import Path
from statistics import median
from typing import Any

import click

from uav_op_planner.calibration import Calibration
from uav_op_planner.calibration.timing import Comparison
from uav_op_planner.cli._common import print_fields, print_json, warn
from uav_op_planner.formats.parsing.text import minutes, printable
from uav_op_planner.model.config import Config
from uav_op_planner.settings import flatten, specs

_PROFILE = "battery.profile."
_NAME_WIDTH = 32


def print_report(result: Calibration, before: Config, output: Path, as_json: bool) -> None:
    old = flatten(before)
    changed = {
        name: value
        for name, value in flatten(result.config).items()
        if value != old[name] and not name.startswith(_PROFILE)
    }
    quantities: dict[str, list[Comparison]] = {}
    for row in result.comparisons:
        quantities.setdefault(row.quantity, []).append(row)
    if as_json:
        print_json(
            {
                "output": str(output),
                "flights": [_plain(flight._asdict()) for flight in result.flights],
                "comparisons": [_plain(row._asdict()) for row in result.comparisons],
                "median_errors": _plain({name: _error(rows) for name, rows in quantities.items()}),
                "battery": dict(result.battery_summary) or None,
                "changed": changed,
                "notes": result.notes,
            }
        )
    else:
        _print_flights(result, quantities)
        declared = specs(before)
        changes = {
            name: f"{_shown(value)} {declared[name].unit}".strip() + f", was {_shown(old[name])}"
            for name, value in changed.items()
        }
        for fields in filter(None, (changes, {**result.battery_fields, "Written": str(output)})):
            click.echo()
            print_fields(fields)
    for note in result.notes:
        warn(note)


def _print_flights(result: Calibration, quantities: dict[str, list[Comparison]]) -> None:
    lines = {
        flight.name: [minutes(flight.seconds), f"{flight.charge:.2f}".replace("nan", "-")]
        for flight in result.flights
    }
    cells = {(row.name, row.quantity): _pair(row) for row in result.comparisons}
    names = dict.fromkeys([*lines, *(row.name for row in result.comparisons)])
    titles = [f"{name.capitalize()} ({rows[0].unit})" for name, rows in quantities.items()]
    table = [["Predicted / real", "Flown", "Ah", *titles]]
    for name in names:
        pairs = [cells.get((name, quantity), "-") for quantity in quantities]
        table.append([_label(name), *lines.get(name, ["-", "-"]), *pairs])
    if len(names) > 1 and quantities:
        table.append(["Median error", "", "", *(f"{_error(r):.1%}" for r in quantities.values())])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for first, *others in table:
        aligned = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        click.echo("  ".join([first.ljust(widths[0]), *aligned]))


def _label(name: str) -> str:
    """The end of a long name, which is what tells flights apart."""
    return printable(name if len(name) <= _NAME_WIDTH else "..." + name[3 - _NAME_WIDTH :], 99)


def _pair(row: Comparison) -> str:
    digits = 0 if row.real >= 100 else 1
    return f"{row.predicted:.{digits}f} / {row.real:.{digits}f}"


def _error(rows: Sequence[Comparison]) -> float:
    return median([abs(row.predicted / row.real - 1) for row in rows if row.real > 0] or [0.0])


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else printable(str(value), 40)


def _plain(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN."""
    return {
        name: None if isinstance(value, float) and not isfinite(value) else value
        for name, value in fields.items()
    }
