"""Follow a PyTensor graph with its data in place, and record what depends on its inputs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Constant
from pytensor.raise_op import CheckAndRaise

from helmbook.inference import tape
from helmbook.inference.recorder import Recorder, Tape, Value, as_value, flatten

_FUNCTIONS = {
    "Exp": tape.EXP,
    "Log": tape.LOG,
    "Log1p": tape.LOG1P,
    "Expm1": tape.EXPM1,
    "Sigmoid": tape.SIGMOID,
    "Softplus": tape.SOFTPLUS,
    "Sqrt": tape.SQRT,
    "Reciprocal": tape.RECIPROCAL,
    "GammaLn": tape.LOG_GAMMA,
}
# Operations that only move elements about, by how many of their first inputs are moved.
_MOVERS = dict.fromkeys(
    ["DimShuffle", "Subtensor", "AdvancedSubtensor", "Reshape", "Alloc", "SpecifyShape"], 1
) | {"MakeVector": None, "Join": None}


def record(
    inputs: Mapping[Any, Sequence[int]], outputs: Sequence[Any], total: bool = False
) -> tuple[Tape, list[Value]]:
    """A tape from inputs of these shapes to the outputs. With `total`, their sum comes last."""
    recorder = Recorder()
    known: dict[Any, Any] = {x: recorder.new(shape) for x, shape in inputs.items()}

    def follow(variable: Any) -> Any:
        if variable not in known:
            node = variable.owner
            if node is None:
                is_constant = isinstance(variable, Constant)
                known[variable] = variable.data if is_constant else variable.get_value(borrow=True)
            elif isinstance(node.op, CheckAndRaise | ViewOp):  # priors were checked when read
                known[variable] = follow(node.inputs[0])
            else:
                known[variable] = _operate(recorder, node, [follow(x) for x in node.inputs])
        return known[variable]

    with np.errstate(all="ignore"):
        values = [recorder.single(follow(output)) for output in outputs]
        if total:
            recorder.sum(flatten(values), [0])
    return recorder.finish(), values


def _operate(recorder: Recorder, node: Any, operands: list[Any]) -> Any:
    op, name = node.op, type(node.op).__name__
    if not any(isinstance(x, Value) for x in operands):
        return _perform(node, operands)
    if hasattr(op, "record"):
        return op.record(recorder, *operands)
    if name in ("Shape", "Shape_i"):
        return _perform(node, [operands[0].factor])
    if name in _MOVERS:
        moved = [as_value(x) for x in operands[: _MOVERS[name]]]
        starts = np.cumsum([0, *(x.factor.size for x in moved)])
        places = [
            x + np.arange(y.factor.size, dtype=float).reshape(y.shape)
            for x, y in zip(starts, moved, strict=False)
        ]
        order = np.asarray(_perform(node, places + operands[len(moved) :]), dtype=np.int64)
        if order.size > starts[-1]:  # work a product out before it is repeated, not after
            moved = [recorder.single(x) for x in moved]
        return flatten(moved).each(lambda x: x[order])
    if name == "Elemwise":
        return _elementwise(recorder, type(op.scalar_op).__name__, operands)
    if name == "Sum":
        axes = range(len(operands[0].shape)) if op.axis is None else op.axis
        return recorder.sum(operands[0], list(axes))
    if type(getattr(op, "core_op", op)).__name__ == "Dot":
        left, right = map(recorder.single, operands)
        terms = recorder.multiply(
            left.each(lambda x: x[..., None]), right.each(lambda x: x[..., None, :, :])
        )
        return recorder.sum(terms, [len(terms.shape) - 2])
    if name == "AdvancedIncSubtensor" and len(operands) == 3 and not op.set_instead_of_inc:
        base, extra = map(as_value, operands[:2])
        slots = np.arange(base.factor.size).reshape(base.shape)
        extra = extra.each(lambda x: np.broadcast_to(x, slots[operands[2]].shape))
        targets = np.append(slots, slots[operands[2]])
        return recorder.gather(flatten([base, extra]), targets, base.shape)
    raise NotImplementedError(f"{op} cannot be recorded on a tape.")


def _perform(node: Any, operands: list[Any]) -> Any:
    storage: list[list[Any]] = [[None]]
    node.op.perform(node, operands, storage)
    return storage[0][0]


def _elementwise(recorder: Recorder, name: str, operands: list[Any]) -> Any:
    add, multiply, select = recorder.add, recorder.multiply, recorder.select
    if name in _FUNCTIONS:
        return recorder.apply(_FUNCTIONS[name], *operands)

    def minus(a: Any, b: Any) -> Value:
        return add(a, multiply(b, -1))

    def exceeds(a: Any, b: Any) -> Value:
        return recorder.apply(tape.IS_POSITIVE, minus(a, b))

    def inverse(a: Any) -> Any:
        return recorder.apply(tape.RECIPROCAL, a) if isinstance(a, Value) else 1 / np.asarray(a)

    def power(a: Any, b: Any) -> Value:
        if isinstance(b, Value) or np.any(b != 2):
            return recorder.apply(tape.EXP, multiply(b, recorder.apply(tape.LOG, a)))
        return multiply(a, a, np.ones(np.shape(b)))

    rules: dict[str, Callable[..., Any]] = {
        "Add": add,
        "Mul": multiply,
        "AND": multiply,
        "Sub": minus,
        "Switch": select,
        "Pow": power,
        "GT": exceeds,
        "Neg": partial(multiply, -1),
        "Sqr": lambda a: multiply(a, a),
        "TrueDiv": lambda a, b: multiply(a, inverse(b)),
        "Cast": lambda a: a,
        "Identity": lambda a: a,
        "Second": lambda a, b: multiply(b, np.ones(as_value(a).shape)),
        "LT": lambda a, b: exceeds(b, a),
        "GE": lambda a, b: minus(1, exceeds(b, a)),
        "LE": lambda a, b: minus(1, exceeds(a, b)),
        "EQ": lambda a, b: recorder.apply(tape.IS_ZERO, minus(a, b)),
        "OR": lambda a, b: exceeds(add(a, b), 0),
        "Maximum": lambda a, b: select(exceeds(a, b), a, b),
        "Minimum": lambda a, b: select(exceeds(a, b), b, a),
    }
    if name not in rules:
        raise NotImplementedError(f"{name} cannot be recorded on a tape.")
    return rules[name](*operands)
