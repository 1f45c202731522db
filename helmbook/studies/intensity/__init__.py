"""How heavily people are infected, by age and sex: Carabin et al. 2005."""

from helmbook.studies.intensity.fitting import build, fit
from helmbook.studies.intensity.plots import plot_odds_ratios, plot_predictive_check, plot_profiles
from helmbook.studies.intensity.result import IntensityFit
from helmbook.studies.intensity.simulation import simulate

__all__ = [
    "IntensityFit",
    "build",
    "fit",
    "plot_odds_ratios",
    "plot_predictive_check",
    "plot_profiles",
    "simulate",
]
