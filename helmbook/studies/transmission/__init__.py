"""What mass treatment will achieve, and how sure we can be: Chan 1996."""

from helmbook.studies.transmission.calibration import calibrate
from helmbook.studies.transmission.importance import importance, sobol_indices
from helmbook.studies.transmission.plots import plot_age_profile, plot_time_course
from helmbook.studies.transmission.projection import project
from helmbook.studies.transmission.result import Projection
from helmbook.studies.transmission.scenario import Range, Scenario
from helmbook.studies.transmission.scenario_file import load_scenario

__all__ = [
    "Projection",
    "Range",
    "Scenario",
    "calibrate",
    "importance",
    "load_scenario",
    "plot_age_profile",
    "plot_time_course",
    "project",
    "sobol_indices",
]
