"""The lightest possible infection of each species: the output of one female worm."""

import math

from helmbook.basics.errors import InputError, require, require_known

# The paper's 0.03 and 5 eggs a slide. It gives no value for the other species.
FLOOR_EPG: dict[str, float | None] = {
    "mansoni": 0.72,
    "hookworm": 120.0,
    "japonicum": None,
    "ascaris": None,
    "trichuris": None,
}


def resolve_floor(species: str, floor_epg: float | None) -> float:
    """The floor in epg: the user's if given, else the paper's."""
    require_known("species", species, FLOOR_EPG)
    floor = FLOOR_EPG[species] if floor_epg is None else floor_epg
    if floor is None:
        raise InputError(
            f"The paper gives no egg floor for {species}. Give the mean epg of an infection with "
            "one female worm as floor_epg (--floor-epg)."
        )
    require(0 < floor < math.inf, f"floor_epg is {floor}. Give a number of epg above 0.")
    return float(floor)
