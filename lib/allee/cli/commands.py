"""The `allee` command, which gathers the others and turns bad input into a plain message."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from ..support.errors import ModelError

# Each command's module and function. They load on use, so that `verify` imports neither SciPy nor numba.
_COMMANDS = {
    "discrepancies": ("reproducing", "list_discrepancies"),
    "exercise": ("new_exercise", "exercise"),
    "init": ("working_copy", "init"),
    "new": ("new_paper", "new"),
    "reproduce": ("reproducing", "reproduce"),
    "run": ("running", "run"),
    "verify": ("verifying", "verify"),
}


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        module, function = _COMMANDS[name]
        command: click.Command = getattr(import_module(f".{module}", __package__), function)
        return command

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except ModelError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="allee")
def main() -> None:
    """Five papers on predator-prey models with an Allee effect, as executable notebooks."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A redirected Windows console has no Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
