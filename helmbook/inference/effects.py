"""Normal random effects that sample well whether the data say much about them or little."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt


def normal_effects(name: str, sd: Any, information: Any, dims: str) -> Any:
    """Effects distributed as Normal(0, sd).

    `information` is a rough guess at the precision that the data add to each effect. It moves the
    parameterisation between non-centred (none) and centred (much); the model is the same for any
    guess.
    """
    widening = pt.sqrt(1 + sd**2 * pm.Data(f"{name}_information", information))
    scaled = pm.Normal(f"{name}_scaled", 0, widening, dims=dims)
    return pm.Deterministic(name, scaled * sd / widening, dims=dims)
