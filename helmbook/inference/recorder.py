"""Record arithmetic on arrays as a tape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from helmbook.inference import tape
from helmbook.surveys.table import Floats, Indices


@dataclass(frozen=True)
class Value:
    """An array whose elements are `factor * slots[slot] * slots[other]`.

    Slot 0 holds 1. So constants, rearrangements and multiples need no step, and a product needs
    none of its own if it is only summed.
    """

    factor: Floats
    slot: Indices
    other: Indices

    @property
    def shape(self) -> tuple[int, ...]:
        return self.factor.shape

    def each(self, change: Callable[[Any], Any]) -> "Value":
        return Value(*(np.asarray(change(x)) for x in (self.factor, self.slot, self.other)))


def as_value(item: Any) -> Value:
    if isinstance(item, Value):
        return item
    one = np.zeros(np.shape(item), dtype=np.int64)
    return Value(np.asarray(item, dtype=float), one, one)


def flatten(items: Sequence[Any]) -> Value:
    """All elements of all items, in one row."""
    parts = [vars(as_value(item)).values() for item in items]
    return Value(*(np.concatenate([x.ravel() for x in same]) for same in zip(*parts, strict=True)))


class Recorder:
    """Its methods take `Value`s or plain arrays, and broadcast them."""

    def __init__(self) -> None:
        self._size = 1
        self._steps: list[list[int]] = []
        self._edges: list[tuple[Any, Any, Any]] = []
        self._kept_alive: list[Any] = []

    def new(self, shape: Sequence[int]) -> Value:
        """Fresh slots. Those taken before the first step are the tape's inputs."""
        slots = self._size + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        self._size += slots.size
        return Value(np.ones(shape), slots, np.zeros_like(slots))

    def gather(self, terms: Value, places: Any, shape: Sequence[int]) -> Value:
        """An array of this shape, with each term added into its flat place."""
        result = self.new(shape)
        terms, targets = flatten([terms]), result.slot.ravel()[np.ravel(places)]
        plain = (terms.factor != 0) & ((terms.slot == 0) | (terms.other == 0))
        products = (terms.factor != 0) & ~plain
        sources = (terms.slot + terms.other)[plain]
        self._step(tape.SUM, [sources], targets[plain], [terms.factor[plain]])
        sources = [terms.slot[products], terms.other[products]]
        self._step(tape.PRODUCT, sources, targets[products], [terms.factor[products]] * 2)
        return result

    def add(self, *items: Any) -> Value:
        terms = _broadcast(items)
        places = np.tile(np.arange(terms[0].factor.size), len(terms))
        return self.gather(flatten(terms), places, terms[0].shape)

    def sum(self, item: Value, axes: Sequence[int]) -> Value:
        kept = [1 if axis in axes else length for axis, length in enumerate(item.shape)]
        places = np.broadcast_to(np.arange(np.prod(kept, dtype=int)).reshape(kept), item.shape)
        shape = [length for axis, length in enumerate(item.shape) if axis not in axes]
        # With the summed axes outermost, no addition has to wait for the one before it.
        order = [*axes, *(axis for axis in range(len(kept)) if axis not in axes)]
        return self.gather(item.each(lambda x: x.transpose(order)), places.transpose(order), shape)

    def multiply(self, *items: Any) -> Value:
        product, *rest = map(as_value, items)
        for item in rest:
            if item.slot.any() and product.slot.any():
                first, second = _broadcast([self.single(product), self.single(item)])
                slots = np.maximum(first.slot, second.slot), np.minimum(first.slot, second.slot)
            else:
                first, second = _broadcast([product, item])
                slots = first.slot + second.slot, first.other + second.other
            product = Value(*map(np.asarray, (first.factor * second.factor, *slots)))
        return product

    def single(self, item: Any) -> Value:
        """The same numbers, with no product left to work out."""
        value = as_value(item)
        return self.add(value) if value.other.any() else value

    def apply(self, kind: int, *items: Any, foreign: Sequence[int] = (0, 0)) -> Value:
        """One of the tape's functions, element by element."""
        operands = _broadcast([self.single(item) for item in items])
        result = self.new(operands[0].shape)
        sources, factors = [x.slot for x in operands], [x.factor for x in operands]
        self._step(kind, sources, result.slot, factors, foreign)
        return result

    def select(self, condition: Any, if_true: Any, if_false: Any) -> Value:
        test, first, second = _broadcast([condition, if_true, if_false])
        if test.slot.any():
            return self.apply(tape.SELECT, self.add(condition), if_true, if_false)
        pairs = zip(vars(first).values(), vars(second).values(), strict=True)
        return Value(*(np.where(test.factor, *pair) for pair in pairs))

    def call(self, function: Any, constants: Floats, *items: Any) -> Value:
        """A C function with the tape's `FOREIGN_SIGNATURE`."""
        constants = np.array(constants, dtype=float)
        self._kept_alive += [function, constants]
        return self.apply(tape.FOREIGN, *items, foreign=(function.address, constants.ctypes.data))

    def finish(self) -> "Tape":
        columns = zip(*self._edges, ([], [], []), strict=True)
        source, target, factor = (np.concatenate(column) for column in columns)
        steps = np.array(self._steps, dtype=np.int64).reshape(-1, 6)
        arrays = (steps, source.astype(np.uint32), target.astype(np.uint32), factor)
        return Tape(arrays, self._size, self._kept_alive)

    def _step(
        self, kind: int, sources: Any, targets: Any, factors: Any, foreign: Sequence[int] = (0, 0)
    ) -> None:
        if np.size(targets):
            start = self._steps[-1][2] if self._steps else 0
            self._steps.append(
                [kind, start, start + len(sources) * targets.size, targets.size, *foreign]
            )
            self._edges += [
                (source.ravel(), targets.ravel(), factor.ravel())
                for source, factor in zip(sources, factors, strict=True)
            ]


@dataclass(frozen=True)
class Tape:
    """Steps, sources, targets and factors; the number of slots; and what the steps point to."""

    arrays: tuple[Any, ...]
    size: int
    kept_alive: list[Any]

    def table(self) -> Indices:
        """What the log-density callback needs to find the tape, which must outlive it."""
        lengths = [self.size, len(self.arrays[1]), len(self.arrays[0])]
        return np.array(lengths + [x.ctypes.data for x in self.arrays], dtype=np.int64)

    def evaluate(self, points: Floats, value: Value) -> Floats:
        """A single `Value` for each row of inputs."""
        out = np.empty((len(points), value.slot.size))
        wanted = np.array(value.slot).ravel()
        tape.evaluate(*self.arrays, self.size, np.array(points, float, order="C"), wanted, out)
        out *= value.factor.ravel()
        return out.reshape(len(points), *value.shape)


def _broadcast(items: Sequence[Any]) -> list[Value]:
    values = [as_value(item) for item in items]
    shape = np.broadcast_shapes(*(value.shape for value in values))
    return [value.each(lambda x: np.broadcast_to(x, shape)) for value in values]
