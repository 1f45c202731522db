"""What the chapters display.

In a notebook each output has a rich form for the reader and a plain form for nbval, which compares
only the plain one. Digits that come from random draws stay out of the plain form. A script has no
use for either, and prints the output as text.
"""

import html
import inspect
import logging
import os
import shlex
import subprocess
import sys
import textwrap
import time
import warnings
from collections.abc import Callable

import matplotlib as mpl
import pandas as pd
import xarray as xr
from matplotlib import pyplot as plt

from helmbook.basics.formatting import number
from helmbook.basics.garbage import collect_seldom
from helmbook.basics.intervals import INTERVAL
from helmbook.inference.diagnostics import Diagnostics, diagnose, worst_of
from helmbook.results.figures import THEME
from helmbook.results.record import versions

_started = time.perf_counter()

# A command prints less on a terminal than into a pipe, and Windows has no pseudo-terminal to lend.
_AS_ON_A_TERMINAL = (
    "import runpy, sys; sys.stdout.isatty = lambda: True; "
    "runpy.run_module(sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)


def start() -> None:
    """Set the book's figure theme and 95% intervals, and quiet remarks that need no action."""
    import arviz as az

    collect_seldom()
    az.rcParams.update({"stats.ci_prob": INTERVAL, "stats.ci_kind": "eti"})
    for library in ("pymc", "bambi"):
        logging.getLogger(library).addFilter(_is_warning)
    logging.getLogger("pymc.sampling.forward").setLevel(logging.WARNING)
    warnings.filterwarnings(
        "ignore", "The intercept is omitted|For backward compat|DataTree.ds is", module="bambi"
    )
    warnings.filterwarnings("ignore", "Numba will use object mode")
    plt.switch_backend(mpl.get_backend())  # loading the backend later would undo the theme
    mpl.rcParams.update(THEME)


def _is_warning(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING


def say(text: str) -> None:
    """Show prose whose numbers were computed."""
    prose = textwrap.dedent(text).strip()
    display({"text/markdown": prose, "text/plain": "Text with computed numbers"}, prose)


def show(table: pd.DataFrame, caption: str, *, digits: int = 3, exact: bool = False) -> None:
    """Show a table with `digits` significant figures. `exact` has nbval compare its contents."""
    cells = table.map(lambda value: number(value, digits))
    if cells.index.names != [None]:
        cells = cells.reset_index()
    plain = cells.to_csv(index=False, lineterminator="\n") if exact else ", ".join(map(str, cells))
    show_cells(cells, caption, plain)


def show_cells(cells: pd.DataFrame, caption: str, plain: str) -> None:
    body = cells.rename_axis(columns=None).to_html(index=False, border=0, justify="left")
    body = body.replace("<thead>", f"<caption>{html.escape(caption)}</caption><thead>", 1)
    region = f'<div class="result" tabindex="0" role="group" aria-label="{html.escape(caption)}">'
    forms = {"text/html": f"{region}{body}</div>", "text/plain": f"{caption}\n{plain}"}
    display(forms, f"{caption}\n{cells.to_string(index=False)}")


def show_source(function: Callable[..., object]) -> None:
    """Show a function of the package as it stands, so that the text cannot drift from it."""
    source = textwrap.dedent(inspect.getsource(function))
    plain = f"Source of {function.__name__}"
    display({"text/markdown": f"```python\n{source}```", "text/plain": plain}, source)


def run_command(line: str, exact: bool = False) -> None:
    """Show a `helmbook` command and what it prints on a terminal. `exact` has nbval compare it."""
    command = [sys.executable, "-c", _AS_ON_A_TERMINAL, *shlex.split(line.replace("\\\n", " "))]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    run = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    if run.returncode:
        raise RuntimeError(run.stderr)
    shown = f"```sh\n{line}\n```\n\n```text\n{run.stdout}```"
    plain = run.stdout if exact else line
    display({"text/markdown": shown, "text/plain": plain}, f"$ {line}\n{run.stdout}")


def require_convergence(*diagnostics: Diagnostics | xr.DataTree) -> None:
    """Stop the page unless every fit converged, and give the verdict of the worst.

    Takes a fit's `diagnostics`, or what `pm.sample` returns.
    """
    worst = worst_of(x if isinstance(x, Diagnostics) else diagnose(x) for x in diagnostics)
    if not worst.converged:
        raise AssertionError(
            f"Not converged: {'; '.join(worst.problems)}. Do not use these estimates. Take more "
            "draws, or raise target_accept against a few divergences. If that fails, look at the "
            "chains with az.plot_trace: the data may allow very different answers."
        )
    scope = f"The worst of {len(diagnostics)} fits. " if len(diagnostics) > 1 else ""
    verdict = scope + worst.verdict
    display({"text/markdown": f"*{verdict}*", "text/plain": "Converged"}, verdict)


def colophon() -> None:
    """Show the versions that ran the page, and how long it took."""
    seconds = time.perf_counter() - _started
    libraries = ", ".join(f"{name} {release}" for name, release in versions().items())
    say(f"This page ran in {seconds:.0f} s with {libraries}.")


def in_notebook() -> bool:
    """Whether a kernel runs this code. IPython is not a dependency, but a kernel has loaded it."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def display(forms: dict[str, str], text: str, metadata: dict[str, object] | None = None) -> None:
    """Give a notebook these forms of an output, by media type. Anywhere else, print `text`."""
    if in_notebook():
        from IPython.display import publish_display_data

        publish_display_data(forms, metadata)
    else:
        print(text.rstrip(), end="\n\n")
