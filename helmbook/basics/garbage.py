"""Python's garbage collector, tuned for processes that load and compile models."""

import gc


def collect_seldom() -> None:
    """Those make many objects that last. Searching them so often takes a quarter of the time."""
    gc.set_threshold(100_000, 5, 5)
