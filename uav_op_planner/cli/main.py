"""`uav-op`: finds the subcommand, and turns errors into one message and an exit status."""

import importlib
import pkgutil
from typing import Any

import click

from uav_op_planner import cli
from uav_op_planner.errors import InputError, NoRouteError, PlannerError

#: Each module here is a subcommand, but for this one and those that begin with an underscore.
_SUBCOMMANDS = sorted(
    module.name
    for module in pkgutil.iter_modules(cli.__path__)
    if module.name != "main" and not module.name.startswith("_")
)


class _Commands(click.Group):
    """Imports a subcommand's module only when it runs, so none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUBCOMMANDS:
            return None
        return importlib.import_module(f"uav_op_planner.cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PlannerError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(_exit_status(error))


def _exit_status(error: PlannerError) -> int:
    if isinstance(error, InputError):
        return 2
    return 3 if isinstance(error, NoRouteError) else 1


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="uav_op_planner")
def main() -> None:
    """Battery-aware mission planning: which waypoints to visit, and in what order."""
