"""The look that all figures share."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from helmbook.inference.summaries import interval

# Okabe and Ito's colours stay distinct under the common forms of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "osD^vPX"
GREY = "#555555"
WIDTH = 7.5

THEME: dict[Any, Any] = {
    **sns.axes_style("whitegrid"),
    **sns.plotting_context("notebook", font_scale=0.9),
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "figure.figsize": (WIDTH, 4.0),
    "font.sans-serif": ["DejaVu Sans"],
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


def themed[**P, R](plot: Callable[P, R]) -> Callable[P, R]:
    """Draw in the book's theme without changing the user's own settings."""

    @wraps(plot)
    def draw(*args: P.args, **kwargs: P.kwargs) -> R:
        with mpl.rc_context(THEME):
            return plot(*args, **kwargs)

    return draw


def axes(ax: Axes | None, height: float = 4.0) -> Axes:
    return ax or plt.subplots(figsize=(WIDTH, height))[1]


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def literal(label: object) -> str:
    """A user's label, with any dollar sign kept from starting mathematics."""
    return str(label).replace("$", r"\$")


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(PercentFormatter(xmax=1, decimals=None))


def draw_band(ax: Axes, x: ArrayLike, draws: ArrayLike, color: str, label: str) -> None:
    """The mean of draws (rows) along x, with their 95% band."""
    ax.fill_between(x, *interval(draws), color=color, alpha=0.2, linewidth=0)
    ax.plot(x, np.mean(np.asarray(draws), axis=0), color=color, label=label)


@themed
def plot_intervals(
    series: Mapping[str, pd.DataFrame], xlabel: str, ax: Axes | None = None, centre: str = "median"
) -> Axes:
    """A row for each label in the tables' index, with a point and interval from each table."""
    labels = list(dict.fromkeys(label for table in series.values() for label in table.index))
    ax = axes(ax, height=1.6 + len(labels) * (0.12 + 0.11 * len(series)))
    for index, (name, table) in enumerate(series.items()):
        offset = (index - (len(series) - 1) / 2) * 0.7 / len(series)
        places = np.array([labels.index(label) for label in table.index]) + offset
        ax.hlines(places, table["lower"], table["upper"], colour(index), linewidth=1.6)
        ax.plot(
            table[centre],
            places,
            MARKERS[index],
            color=colour(index),
            markersize=5,
            label=literal(name),
        )
    ax.set_yticks(range(len(labels)), [literal(label) for label in labels])
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=xlabel)
    ax.grid(axis="y", visible=False)
    if len(series) > 1:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(len(series), 3))
    return ax
