import numpy as np
import pandas as pd
import pytest

from helmbook import InputError
from helmbook.surveys.eggs import read_stools
from helmbook.surveys.table import Table


def read(cells, slide_mg=41.7, unit=None):
    return read_stools(Table(pd.DataFrame({"a": cells})), ["a"], slide_mg, unit).eggs[:, 0].tolist()


def test_a_missing_slide_is_not_a_zero():
    table = Table(pd.DataFrame({"a": [2, np.nan, np.nan], "b": [3, 0, np.nan]}))
    stools = read_stools(table, [["a", "b"]], 41.7, None)
    assert stools.eggs[:, 0].tolist() == [5, 0, 0]
    assert stools.slides[:, 0].tolist() == [2, 1, 0]


def test_epg_is_turned_back_into_eggs():
    assert read([0, 24, 23.98, 2398], unit="epg") == [0, 1, 1, 100]
    assert read([0, 20, 400], slide_mg=50, unit="epg") == [0, 1, 20]


def test_counts_that_look_like_epg_need_the_unit():
    with pytest.raises(InputError, match="multiple of 24"):
        read([0, 24, 48, 240])
    with pytest.raises(InputError, match="multiple of 12"):
        read([12, 36, 240, 60])
    with pytest.raises(InputError, match="in one column"):
        read_stools(Table(pd.DataFrame({"a": [24, 48, 72], "b": 1})), ["a", "b"], 41.7, None)
    assert read([0, 24, 48, 240], unit="eggs") == [0, 24, 48, 240]


@pytest.mark.parametrize(
    ("cell", "unit", "message"),
    [
        (-1, None, "negative"),
        (2.5, None, "not a whole number"),
        ("not done", None, "not a number"),
        (np.inf, None, "not a number"),
        (12, "epg", "cannot come from one slide"),
    ],
)
def test_bad_cells_are_named(cell, unit, message):
    with pytest.raises(InputError, match=f"column 'a', row 1: .*{message}"):
        read([0, cell], unit=unit)
