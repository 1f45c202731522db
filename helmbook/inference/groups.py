"""Join separate fits of the groups of a survey into one ArviZ object."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr


def join_groups(fits: Mapping[str, xr.DataTree]) -> xr.DataTree:
    """Stack posteriors along a `group` dimension. The groups are independent, so draws pair up."""
    groups = pd.Index(list(fits), name="group", dtype=object)
    joined = {
        part: xr.concat([fit[part].to_dataset() for fit in fits.values()], dim=groups).transpose(
            "chain", "draw", "group", ...
        )
        for part in ("posterior", "sample_stats")
    }
    # ArviZ's plots expect one flag for each draw.
    joined["sample_stats"]["diverging"] = joined["sample_stats"]["diverging"].any("group")
    return xr.DataTree.from_dict(joined)
