import ast
import subprocess
import sys
from pathlib import Path

import pytest

import helmbook

PACKAGE = Path(helmbook.__file__).parent
LAYERS = [
    "cli",
    "validation",
    "replication",
    "decisions",
    "studies",
    "inference",
    "results",
    "surveys",
]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}".split(".") for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name.split(".") for name in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_down_the_layers_and_never_between_studies(layer):
    studies = {path.name for path in (PACKAGE / "studies").iterdir()}
    for path in (PACKAGE / layer).rglob("*.py"):
        own = path.relative_to(PACKAGE).parts
        for parts in imported_modules(path):
            if parts[0] != "helmbook" or len(parts) < 2:
                continue
            target = ["studies", parts[1]] if parts[1] in studies else parts[1:]
            assert target[0] not in LAYERS[: LAYERS.index(layer)], (path, parts)
            if layer == target[0] == "studies":
                assert target[1] == own[1], (path, parts)


def test_help_loads_no_scientific_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "helmbook", "--help"],
        capture_output=True,
        text=True,
    )
    assert "detection" in run.stdout
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "matplotlib", "pymc"}
