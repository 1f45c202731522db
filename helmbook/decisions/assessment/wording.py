"""The words of the cautions and the brief, which are data so that they can be translated."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from helmbook.basics.errors import require_known
from helmbook.basics.notes import Kind, Note
from helmbook.basics.resources import DATA
from helmbook.decisions.rules import Ages, Band, Family, Schedule, per_cent

type Term = str | Ages | Band | Schedule


class Wording:
    def __init__(self, language: str = "en") -> None:
        files = {x.stem: x for x in (DATA / "wording").glob("*.toml")}
        require_known("language", language, sorted(files))
        self.language = language
        self.words = tomllib.loads(files[language].read_text(encoding="utf-8"))

    def say(self, key: str, **fields: object) -> str:
        return self.words["phrases"][key].format(**fields)

    def term(self, term: Term) -> str:
        """Words of a user's own rules that have no translation stay as they were written."""
        if isinstance(term, str):
            return self.words["terms"].get(term, term)
        if isinstance(term, Band):
            kind, low, high = "share", per_cent(term.lower), per_cent(term.upper)
        elif isinstance(term, Ages):
            kind, low, high = "ages", f"{term.youngest:g}", f"{term.below - 1:g}"
        else:
            kind, low, high = "rounds", f"{term.from_rounds}", f"{term.below_rounds - 1:g}"
        ends = "_from" * (low != "0") + "_to" * (float(high) < inf)
        return self.say("no_rounds" if high == "0" else kind + ends, low=low, high=high)

    def some_of(self, names: Sequence[str], most: int = 6) -> str:
        named = ", ".join(names[:most])
        return self.say("more", names=named, more=len(names) - most) if names[most:] else named


@dataclass(frozen=True)
class Concern:
    """A note before it is put into a language. With no `districts`, it is about all."""

    key: str
    kind: Kind
    family: Family | None = None
    districts: Sequence[str] = ()
    terms: Sequence[Term] = ()
    matters: bool = True

    def text(self, wording: Wording) -> str:
        districts = wording.some_of(self.districts)
        return wording.words["concerns"][self.key].format(
            worms=self.family and wording.term(f"{self.family.name}s"),
            districts=districts,
            where=districts and f" ({districts})",
            terms=", ".join(dict.fromkeys(map(wording.term, self.terms))),
        )

    def note(self) -> Note:
        """For the analyst, who is also told the remedy."""
        wording = Wording()
        remedy = wording.words["remedies"].get(self.key, "")
        return Note(f"{self.text(wording)} {remedy}".strip(), self.kind, self.matters)
