"""What Kato-Katz misses, and how many stools are enough: Bärenbold et al. 2017."""

from helmbook.studies.detection.fitting import build, fit
from helmbook.studies.detection.plots import (
    plot_age_prevalence,
    plot_predictive_check,
    plot_sensitivity,
)
from helmbook.studies.detection.result import DetectionFit
from helmbook.studies.detection.sensitivity import (
    infected_if_negative,
    person_sensitivity,
    population_sensitivity,
    true_prevalence,
)
from helmbook.studies.detection.simulation import simulate

__all__ = [
    "DetectionFit",
    "build",
    "fit",
    "infected_if_negative",
    "person_sensitivity",
    "plot_age_prevalence",
    "plot_predictive_check",
    "plot_sensitivity",
    "population_sensitivity",
    "simulate",
    "true_prevalence",
]
