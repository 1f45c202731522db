"""What every analysis command does: read, call, print, and exit with a status."""

import sys
from collections.abc import Callable, Mapping
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import helmbook
from helmbook.cli.flags import arguments_of, with_flags
from helmbook.options.output import Output
from helmbook.options.reading import ReadOptions
from helmbook.results.destination import check_destination

if TYPE_CHECKING:
    import pandas as pd

    from helmbook.results.result import Result

NOT_TO_BE_USED = 3
GROUPS_FAILED = 4

File = Annotated[Path, typer.Argument(metavar="FILE", help="The survey file.", show_default=False)]


def survey_command(function: str, options: Any) -> Callable[..., None]:
    """The command that reads FILE and gives it to a function of `helmbook`, as `intensity.fit`."""

    @with_flags(options, Output, ReadOptions)
    def command(file: File, **typed: Any) -> None:
        from helmbook.surveys.words.spelling import plain

        survey = read_file(file, typed)

        def is_column(text: str) -> bool:
            return any(plain(name).endswith(plain(text)) for name in survey.columns)

        arguments = arguments_of(options, typed, is_column)
        deliver(lambda: attrgetter(function)(helmbook)(survey, **arguments), typed)

    return command


def read_file(file: Path, typed: Mapping[str, Any]) -> "pd.DataFrame":
    from helmbook.surveys.reader import read_cells

    return read_cells(file, **arguments_of(ReadOptions, typed))


def deliver(analyse: Callable[[], "Result"], typed: Mapping[str, Any]) -> None:
    """Run an analysis, save its result if asked to, and print it."""
    output = Output(**arguments_of(Output, typed))
    if output.out is not None:
        # Find out before the work, not after it, that its results could not be saved.
        check_destination(output.out, output.overwrite)
        import matplotlib

        matplotlib.use("agg")
    result = analyse()
    if output.out is not None:
        result.save(output.out, overwrite=output.overwrite)

    from helmbook.results.printing import print_presentation

    verbose = not sys.stdout.isatty() if output.verbose is None else output.verbose
    shown = result._presentation()
    typer.echo(print_presentation(shown, result.summary() if verbose else None, output.out))
    if problems := [*shown.alarms, *shown.failures]:
        if not (sys.stdout.isatty() and sys.stderr.isatty()):  # else they are on the screen
            typer.echo("\n".join(problems), err=True)
        raise typer.Exit(NOT_TO_BE_USED if shown.alarms else GROUPS_FAILED)
