"""Read a rules file, and say exactly what is wrong with a faulty one."""

import hashlib
import os
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

from helmbook.basics.errors import InputError, require, require_known
from helmbook.basics.resources import DATA
from helmbook.decisions.rules import (
    SHARES,
    STANDINGS,
    Ages,
    Band,
    Family,
    Response,
    Rules,
    Schedule,
    Target,
)
from helmbook.surveys.variables.classes import WHO_LIMITS

FORMAT_VERSION = 1
SHIPPED = DATA / "who_rules.toml"
_SPECIES = (*WHO_LIMITS, "haematobium")
_CCA = "cca_from_percent"
_EXAMPLE = "`helmbook plan --print-rules` prints a file to start from."


def load_rules(path: str | os.PathLike[str] | None = None) -> Rules:
    """The rules in a TOML file; by default WHO's."""
    require(
        path is None or isinstance(path, str | os.PathLike),
        f"Give rules as the path of a TOML file. {_EXAMPLE}",
    )
    file = SHIPPED if path is None else Path(path)
    try:
        contents = file.read_bytes()
        document = _Table(tomllib.loads(contents.decode("utf-8-sig")), str(file))
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check the path.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file}: is not TOML in UTF-8 ({error}). {_EXAMPLE}") from error
    written_as = document.entries.get("format_version", FORMAT_VERSION)
    require(
        written_as == FORMAT_VERSION,
        f"{file} has format_version {written_as}, and this helmbook reads {FORMAT_VERSION}.",
    )
    document.allow("format_version", "family")
    families = tuple(_family(table) for table in document.tables("family"))
    listed = [species for family in families for species in family.species]
    for species in listed:
        require(listed.count(species) == 1, f"{file} lists {species} twice. Keep one.")
    digest = hashlib.sha256(contents).hexdigest()
    return Rules(file.name, digest, contents == SHIPPED.read_bytes(), families)


@dataclass(frozen=True)
class _Table:
    """A TOML table that knows its place in the file."""

    entries: dict[str, Any]
    place: str

    def allow(self, *keys: str) -> None:
        for key in self.entries:
            require_known("setting", key, keys, self.place)

    def get(self, key: str) -> Any:
        require(key in self.entries, f"{self.place}: `{key}` is missing. {_EXAMPLE}")
        return self.entries[key]

    def check(self, key: str, holds: object, remedy: str) -> None:
        require(holds, f"{self.place}: `{key}` is {self.entries[key]!r}. {remedy}")

    def text(self, key: str) -> str:
        value = self.get(key)
        self.check(key, isinstance(value, str) and value.strip(), "Give words, in quotes.")
        return " ".join(value.split())

    def choice(self, key: str, known: Collection[str]) -> str:
        value = self.text(key)
        require_known(key, value, known, self.place)
        return value

    def share(self, key: str) -> float:
        """Written in per cent, as the rules are."""
        value = self.get(key)
        self.check(
            key, _is_number(value) and 0 <= value < 100, "Give a number from 0 to under 100."
        )
        return round(value / 100, 12)

    def flag(self, key: str) -> bool:
        if key in self.entries:
            self.check(key, isinstance(self.entries[key], bool), "Give true or false.")
        return self.entries.get(key, False)

    def whole(self, key: str, least: int) -> int:
        is_whole = type(value := self.get(key)) is int and value >= least
        self.check(key, is_whole, f"Give a whole number of at least {least}.")
        return value

    def basis(self) -> tuple[str, str]:
        return self.text("source"), self.choice("standing", STANDINGS)

    def ages(self) -> Ages:
        value = self.get("ages")
        if value == "all":
            return Ages()
        is_pair = isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))
        remedy = 'Give "all", or the youngest age and the age below which, as in [5, 15].'
        self.check("ages", is_pair and 0 <= value[0] < value[1], remedy)
        return Ages(*value)

    def table(self, key: str) -> "_Table":
        self.check(key, isinstance(self.get(key), dict), f"Give one table. {_EXAMPLE}")
        return _Table(self.entries[key], f"{self.place}, {key}")

    def tables(self, key: str) -> list["_Table"]:
        items = self.get(key)
        require(
            isinstance(items, list) and items and all(isinstance(x, dict) for x in items),
            f"{self.place}: give each `{key}` a heading in double brackets. {_EXAMPLE}",
        )
        return [_Table(x, f"{self.place}, {key} {n}") for n, x in enumerate(items, start=1)]

    def spans(self, key: str, starts: Sequence[float]) -> list[tuple[float, float]]:
        """Each start with the next, so that the spans leave no gap and never overlap."""
        require(
            starts[0] == 0 and all(a < b for a, b in pairwise(starts)),
            f"{self.place}: the first `{key}` must be 0, and each must be above the one before.",
        )
        return list(pairwise([*starts, inf]))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _family(table: _Table) -> Family:
    optional = "by_community", "coverage_percent", "response"
    table.allow("name", "species", "ages", "target", "schedule", *optional)
    species = table.get("species")
    table.check("species", isinstance(species, list) and species, 'Give a list, as in ["ascaris"].')
    for name in species:
        require_known("species", name, _SPECIES, table.place)
    schedules = table.tables("schedule")
    for schedule in schedules:
        schedule.allow("from_rounds", "band")
    spans = table.spans("from_rounds", [x.whole("from_rounds", 0) for x in schedules])

    def by(key: str) -> tuple[Schedule, ...]:
        pairs = zip(schedules, spans, strict=True)
        return tuple(Schedule(int(first), below, _bands(x, key)) for x, (first, below) in pairs)

    has_cca = any(_CCA in band.entries for x in schedules for band in x.tables("band"))
    return Family(
        name=table.text("name"),
        species=tuple(species),
        ages=table.ages(),
        schedules=by("from_percent"),
        target=_target(table.table("target")),
        by_community=table.flag("by_community"),
        coverage=table.share("coverage_percent") if "coverage_percent" in table.entries else None,
        response=_response(table.table("response")) if "response" in table.entries else None,
        schedules_by_cca=by(_CCA) if has_cca else (),
    )


def _bands(schedule: _Table, key: str) -> tuple[Band, ...]:
    bands = schedule.tables("band")
    for band in bands:
        band.allow("from_percent", _CCA, "action", "ends_treatment", "source", "standing")
    spans = schedule.spans(key, [band.share(key) for band in bands])
    return tuple(
        Band(*span, band.text("action"), *band.basis(), band.flag("ends_treatment"))
        for band, span in zip(bands, spans, strict=True)
    )


def _response(table: _Table) -> Response:
    table.allow("rounds", "fall_percent", "action", "source", "standing")
    rule = table.whole("rounds", 1), table.share("fall_percent"), table.text("action")
    return Response(*rule, *table.basis())


def _target(table: _Table) -> Target:
    table.allow("share", "under_percent", "ages", "heavy_in_urine", "source", "standing")
    under = table.share("under_percent")
    table.check("under_percent", under > 0, "Give a number above 0.")
    in_urine = table.entries.get("heavy_in_urine")
    if in_urine is not None:
        remedy = "Give a number of eggs in 10 mL, above 0."
        table.check("heavy_in_urine", _is_number(in_urine) and in_urine > 0, remedy)
    share = table.choice("share", SHARES)
    ages = table.ages() if "ages" in table.entries else None
    return Target(share, under, ages, in_urine, *table.basis())
