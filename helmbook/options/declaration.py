"""An option is a field of a dataclass: `name: Annotated[type, Option(help, form)] = default`."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from inspect import Parameter, get_annotations
from typing import Any, ForwardRef, NamedTuple, get_args


class Typed(NamedTuple):
    """What was typed after a `flag`: its `text`, or all its `texts` if it may be repeated.

    `others` has what was typed for each option, and `is_column` says whether the file has a column.
    """

    flag: str
    texts: list[str]
    others: Mapping[str, Any]
    is_column: Callable[[str], bool]

    @property
    def text(self) -> str:
        return self.texts[0]


@dataclass(frozen=True)
class Form:
    """How a value is written in a command. Without `parse`, the option's own type says so."""

    metavar: str | None = None
    parse: Callable[[Typed], object] | None = None
    is_repeated: bool = False


@dataclass(frozen=True)
class Option:
    """`help` serves both the command and the function; `in_python` is added for the function.

    With no `form`, the command does not offer the option. Its `flag` is by default its name.
    """

    help: str
    form: Form | None = Form()
    flag: str | None = None
    in_python: str = ""
    is_recorded: bool = True


class Declared(NamedTuple):
    name: str
    kind: Any
    default: Any
    option: Option

    @property
    def flag(self) -> str:
        return self.option.flag or f"--{self.name.replace('_', '-')}"


def declared(options: Any) -> list[Declared]:
    """The options of a class: the required ones first, and its own before those it inherits."""
    by_name = {x.name: x for x in fields(options)}
    names = dict.fromkeys(x for base in options.__mro__ for x in get_annotations(base))
    found = []
    for field in (by_name[name] for name in names if name in by_name):
        kind, option = get_args(field.type)
        kind = kind.__forward_arg__ if isinstance(kind, ForwardRef) else kind
        default = Parameter.empty if field.default is MISSING else field.default
        found.append(Declared(field.name, kind, default, option))
    return sorted(found, key=lambda x: x.default is not Parameter.empty)


def recorded(options: object) -> dict[str, Any]:
    """The values that bear on a result, for its record."""
    names = (x.name for x in declared(type(options)) if x.option.is_recorded)
    return {name: getattr(options, name) for name in names}
