"""Figures of a fitted intensity model. Each returns its axes."""

import numpy as np
from matplotlib.axes import Axes

from helmbook.figures import percent_axis, plot_check, plot_intervals, plot_ratios, themed
from helmbook.studies.intensity.result import IntensityFit
from helmbook.surveys.grid import spell


@themed
def plot_profiles(fit: IntensityFit, ax: Axes | None = None, *, village: str | None = None) -> Axes:
    """The share of each group in each true class, with 95% intervals, and as read."""
    profiles = fit.profiles(village)
    groups = profiles.iloc[:, : profiles.columns.get_loc("class")].astype(object).map(spell)
    profiles.index = [", ".join(row) or "everyone" for row in groups.to_numpy().tolist()]
    series = dict(list(profiles.groupby("class", sort=False)))
    ax = plot_intervals(series, "Share of the group (ticks: as read)", ax)
    for line, table in zip(list(ax.lines), series.values(), strict=True):
        ax.plot(table["observed"], np.asarray(line.get_ydata()), "|", color="black", markersize=7)
    ax.set_xlim(0, 1)
    percent_axis(ax.xaxis)
    return ax


def plot_odds_ratios(fit: IntensityFit, ax: Axes | None = None) -> Axes:
    """Odds ratios of being in a heavier class, naive and corrected."""
    return plot_ratios(fit.summary(), ax)


def plot_predictive_check(fit: IntensityFit, ax: Axes | None = None) -> Axes:
    """People read in each class, observed and in surveys replicated from the posterior."""
    return plot_check(fit.predictive_check(), ax)
