"""Compile the law's own source with numba. Without fast-math, commands match bit for bit."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from lift_control.law import (
    admissible,
    intervals,
    layout,
    lifting,
    observer,
    report,
    stopping,
    tracking,
)

_MODULES = (admissible, intervals, layout, lifting, observer, report, stopping, tracking)


@functools.cache
def dtype(structure: type) -> np.dtype[Any]:
    """Return the record type that has the same fields as a structure of `layout.py`."""
    return np.dtype([(field.name, np.float64) for field in fields(structure)], align=True)


@functools.cache
def kernel() -> Callable[..., int]:
    """Return `admissible.run`, compiled for record arrays."""
    for module in _MODULES:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(function)
    source = hashlib.sha256(''.join(map(inspect.getsource, _MODULES)).encode()).hexdigest()
    digest = int(source[:15], 16) | 1

    def run(stages: int, inputs: Any, heads: Any, axes: Any, rows: Any, works: Any) -> int:
        # numba keys its cache on this file and this closure. The digest extends that to the law.
        return admissible.run(stages, inputs, heads, axes, rows, works) if digest else -1

    structures = (layout.Head, layout.Axis, layout.Row, layout.Work)
    records = [numba.from_dtype(dtype(each))[::1] for each in structures]
    signature = (numba.int64, numba.float64[::1], *records)
    try:
        compiled = numba.njit(signature, cache=True)(run)
    except RuntimeError:  # There is nowhere to write a cache.
        compiled = numba.njit(signature)(run)
    # Skipping the dispatcher skips its type check, so only `store.py` may supply the arrays.
    entry: Callable[..., int] = compiled.get_overload(signature)
    return entry
