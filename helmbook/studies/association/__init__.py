"""Whether one worm raises the risk of another, when both are misread: Tarafder et al. 2011."""

from helmbook.studies.association.attenuation import naive_odds_ratio
from helmbook.studies.association.fitting import build, fit
from helmbook.studies.association.plots import plot_odds_ratios, plot_predictive_check
from helmbook.studies.association.result import AssociationFit
from helmbook.studies.association.simulation import simulate

__all__ = [
    "AssociationFit",
    "build",
    "fit",
    "naive_odds_ratio",
    "plot_odds_ratios",
    "plot_predictive_check",
    "simulate",
]
