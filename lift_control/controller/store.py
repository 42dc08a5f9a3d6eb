"""Where the law's numbers live: Python objects, or one buffer that compiled code shares."""

from __future__ import annotations

import ctypes
import functools
import importlib.util
import operator
import struct
from array import array
from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from typing import Any

from lift_control.errors import ConfigError
from lift_control.law import admissible
from lift_control.law.layout import (
    HEAD_FIELDS,
    INPUT_FIELDS,
    INPUT_HEAD,
    ROW_FIELDS,
    Axis,
    Head,
    Row,
    Work,
)


def record_length(count: int) -> int:
    """Return how many numbers one tick's record has."""
    return len(HEAD_FIELDS) + count * len(ROW_FIELDS)


class Store:
    """Plain objects, run by the interpreter."""

    backend = 'python'

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes
        self.head = Head()
        self.rows = [Row() for _ in axes]
        self.works = [Work() for _ in axes]
        self.inputs = array('d', bytes(8 * (len(INPUT_HEAD) + len(axes) * len(INPUT_FIELDS))))
        self.law: Callable[..., int] = admissible.run
        self.arguments: tuple[Any, ...] = (self.inputs, [self.head], axes, self.rows, self.works)
        self._head_values = operator.attrgetter(*HEAD_FIELDS)
        self._row_values = operator.attrgetter(*ROW_FIELDS)
        self._pack_head = struct.Struct(f'{len(HEAD_FIELDS)}d').pack
        self._pack_row = struct.Struct(f'{len(ROW_FIELDS)}d').pack

    def run(self, stages: int) -> int:
        """Run some stages of the law."""
        return self.law(stages, *self.arguments)

    def snapshot(self) -> array[float]:
        """Return a copy of the head and the rows: the tick's record."""
        record = array('d', self._pack_head(*self._head_values(self.head)))
        for row in self.rows:
            record.frombytes(self._pack_row(*self._row_values(row)))
        return record

    def restore(self, record: Sequence[float]) -> None:
        """Invert `snapshot`."""
        values = iter(record)
        for name in HEAD_FIELDS:
            setattr(self.head, name, float(next(values)))
        for row in self.rows:
            for name in ROW_FIELDS:
                setattr(row, name, float(next(values)))


@functools.cache
def _view(structure: type) -> Any:
    members = [(field.name, ctypes.c_double) for field in fields(structure)]
    return type(structure.__name__, (ctypes.Structure,), {'_fields_': members})


class CompiledStore(Store):
    """One buffer, seen as record arrays by numba and as ctypes structures by Python."""

    backend = 'numba'

    def __init__(self, axes: Sequence[Axis]) -> None:
        import numpy as np

        from lift_control.law import compiled

        super().__init__(axes)
        groups: list[Sequence[Any]] = [[self.head], self.rows, axes, self.works]
        buffer = array('d', [value for group in groups for one in group for value in astuple(one)])
        arrays, views, offset = [], [], 0
        for group in groups:
            structure: Any = type(group[0])
            arrays.append(np.frombuffer(buffer, compiled.dtype(structure), len(group), offset))
            views.append(list((_view(structure) * len(group)).from_buffer(buffer, offset)))
            offset += arrays[-1].nbytes
        (self.head,), self.rows, self.axes, self.works = views
        self.law = compiled.kernel()
        self.arguments = (np.frombuffer(self.inputs), arrays[0], arrays[2], arrays[1], arrays[3])
        whole = slice(0, record_length(len(axes)))
        self.snapshot = functools.partial(buffer.__getitem__, whole)  # type: ignore[method-assign]


def make_store(axes: Sequence[Axis], backend: str, warnings: list[str]) -> Store:
    """Return the store for a `backend` parameter, with any compiling done."""
    if backend == 'python' or (backend == 'auto' and not importlib.util.find_spec('numba')):
        return Store(axes)
    try:
        return CompiledStore(axes)
    except Exception as error:  # An installed numba may not suit the installed NumPy.
        reason = f'numba cannot be used ({type(error).__name__}: {str(error)[:200]})'
        if backend == 'numba':
            raise ConfigError(f'backend is numba, but {reason}. Install it, or set auto.') from None
        warnings.append(f'{reason}, so the law runs in plain Python.')
        return Store(axes)
