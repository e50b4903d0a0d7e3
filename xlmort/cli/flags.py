"""Arguments and flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from xlmort.errors import XlmortError, quoted
from xlmort.options import Options

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)

inputs = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
force = click.option("--force", is_flag=True, help="Replace an output that exists.")
template = click.option(
    "--template", type=PATH, metavar="T.xlsx", help="Your own copy of the template."
)

_FLAGS = {
    "sex": ("S", "Pick the sex: female, male or total."),
    "measure": ("M", "Pick or name the measure: qx, mx, lx or deaths."),
    "ages": ("A-B", "The ages to fit."),
    "years": ("A-B", "The years to fit; later ones are compared with the forecast."),
    "horizon": ("N", "How many years to forecast."),
}


def output(metavar: str, help: str) -> Callable[[Command], Command]:
    return click.option("-o", "--output", required=True, type=PATH, metavar=metavar, help=help)


def option_flags(*names: str) -> Callable[[Command], Command]:
    """The named flags, or all of them, and --set."""

    def decorate(command: Command) -> Command:
        command = click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="NAME=VALUE",
            help="Any option; may be repeated.",
        )(command)
        for name in reversed(names or _FLAGS):
            metavar, text = _FLAGS[name]
            command = click.option(f"--{name}", metavar=metavar, help=text)(command)
        return command

    return decorate


def options_from(settings: tuple[str, ...], **flags: str | None) -> Options:
    given = [(name, value) for setting in settings for name, value in Options.parse(setting).items]
    return Options.of([*given, *flags.items()])


def require_suffix(path: Path, suffix: str = ".xlsx") -> None:
    if path.suffix.lower() != suffix:
        raise XlmortError(
            f"The output {quoted(path.name)} would not open.", f"End its name in {suffix}."
        )
