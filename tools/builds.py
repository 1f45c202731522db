"""How long the README's commands take someone who has nothing compiled yet."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from helmbook.surveys.datasets import folder
from tools.store import Rows


def time_builds(checkout: Path) -> Rows:
    """No page or browser test may be skipped, since that would shorten the times."""
    rows: Rows = []
    with tempfile.TemporaryDirectory() as name:
        clone = Path(name) / "helmbook"
        subprocess.run(["git", "clone", "--quiet", str(checkout), str(clone)], check=True)
        environment = os.environ | {
            "HELMBOOK_DATA": str(folder()),
            "HELMBOOK_REQUIRE_DATA": "1",
            "HELMBOOK_REQUIRE_BROWSER": "1",
            "NUMBA_CACHE_DIR": str(Path(name) / "numba"),
            "PYTENSOR_FLAGS": f"base_compiledir={Path(name) / 'pytensor'}",
        }
        for target in ("setup", "read", "book", "test", "crosscheck"):
            started = time.perf_counter()
            subprocess.run(["make", target], cwd=clone, env=environment, check=True)
            rows.append({"target": target, "seconds": time.perf_counter() - started})
    return rows
