"""Options and output that the subcommands share."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.parsing.text import aligned
from uav_op_planner.model.config import Config


def _load_config(_context: click.Context, _option: click.Parameter, path: Path | None) -> Config:
    return Config() if path is None else read_config(path)


config_option = click.option(
    "--config",
    type=click.Path(path_type=Path),
    callback=_load_config,
    help="Settings, in the YAML format of the node's parameter file.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result, allow_nan=False))


def print_fields(fields: Mapping[str, str]) -> None:
    click.echo(aligned(fields))


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)
