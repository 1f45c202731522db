"""The `helmbook` command. Each subcommand imports its libraries only when it runs."""

import gc
import io
import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import typer

from helmbook.basics.errors import DataUnavailableError, InputError
from helmbook.basics.garbage import collect_seldom
from helmbook.cli import book, data, plan, transmission
from helmbook.cli.analyses import survey_command
from helmbook.options import STUDIES

app = typer.Typer(
    help="Measure and control helminth infections when the diagnostic test is imperfect.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _options(word: str) -> ModuleType:
    return import_module(f"helmbook.options.{word}")


_ANALYSES: dict[str, Callable[..., None]] = {
    **{word: survey_command(f"{word}.fit", _options(word).FitOptions) for word in STUDIES},
    "transmission": transmission.transmission,
    "assess": survey_command("assess", _options("assess").Options),
    "plan": plan.plan,
    "forecast": survey_command("forecast", _options("forecast").Options),
}
for word, analysis in _ANALYSES.items():
    app.command(word, help=_options(word).__doc__)(analysis)
for command in (data.inspect, data.fetch, book.read, book.lab, book.build):
    app.command(command.__name__)(command)


def _write_utf8() -> None:
    """Windows gives redirected output a code page, in which most names cannot be written."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    _write_utf8()
    try:
        app(arguments, prog_name="helmbook")
    except (InputError, DataUnavailableError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def run() -> None:
    """`main` as a process of its own, which need not search for garbage on the way out."""
    collect_seldom()
    try:
        main()
    finally:
        gc.freeze()
