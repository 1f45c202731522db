from pathlib import Path

import pytest

from helmbook.replication import ledger
from helmbook.replication.claims import read_claims
from helmbook.replication.pages import find_pages

ROOT = Path(__file__).parents[2]
PAGES = find_pages(ROOT)


@pytest.fixture(scope="module")
def claims():
    return ledger.gather(page.read() for page in PAGES)


@pytest.mark.parametrize("study", ledger.PAPERS)
def test_every_claim_figure_and_table_is_accounted_for(claims, study):
    assert set(claims.loc[claims["study"] == study, "id"]) == set(read_claims(study))
    assert [name for name, under in ledger.exhibits(claims, study).items() if under.empty] == []


def test_the_readme_has_the_ledgers_counts(claims):
    assert ledger.counts(claims) in (ROOT / "README.md").read_text(encoding="utf-8")


def test_every_chapter_has_three_solved_exercises():
    chapters = [x for x in PAGES if x.path.stem in ("replication", "primer", "decisions", "index")]
    for page in chapters:
        text = page.path.read_text(encoding="utf-8")
        assert text.count("{exercise}") == text.count("{solution-start}") >= 3, page.name
