"""How nbval treats the book's notebooks."""

import os

import pytest

from helmbook.basics.garbage import collect_seldom
from helmbook.replication.execution import page_environment
from helmbook.replication.pages import Page

collect_seldom()
os.environ.update(page_environment())
os.environ.setdefault("HELMBOOK_REQUIRE_DATA", "")


def pytest_collectstart(collector):
    # Rich outputs hold the digits of chains, which differ between machines. Their plain twins
    # hold verdicts and deterministic tables, and are compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "text/markdown")


def pytest_collection_modifyitems(config, items):
    for path in {item.path for item in items if item.path.suffix == ".ipynb"}:
        page = Page(config.rootpath, path)
        reason = page.why_not_runnable()
        if reason and os.environ["HELMBOOK_REQUIRE_DATA"] not in ("", "0"):
            raise pytest.UsageError(f"{page.name} {reason}")
        for item in items:
            if reason and item.path == path:
                item.add_marker(pytest.mark.skip(reason=f"{page.name} {reason}"))
