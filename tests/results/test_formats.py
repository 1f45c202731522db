"""Folders as each released format wrote them, less their figures. Never regenerate one."""

from pathlib import Path

import pytest

import helmbook


def test_format_1_opens():
    results = helmbook.open_results(Path(__file__).parent / "format_1")
    assert results.record["format_version"] == 1
    assert set(results.tables) == {"priors", "predictive_check"}
    means = results.summary.query("quantity == 'prevalence'").set_index("group")["mean"]
    assert means.index.tolist() == ["all", "01", "=A"]
    assert means["=A"] == pytest.approx(
        results.idata.posterior["prevalence"].sel(village="=A").mean()
    )
