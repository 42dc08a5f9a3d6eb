"""The result of one tick."""

from __future__ import annotations

from array import array
from typing import Any

from lift_control.law.layout import BINDINGS, BLIND, HEAD_FIELDS, MODES, ROW_FIELDS

STRIDE = len(ROW_FIELDS)
COLUMNS = {name: slice(len(HEAD_FIELDS) + i, None, STRIDE) for i, name in enumerate(ROW_FIELDS)}
_COMMAND = COLUMNS['command']


class Step:
    """One tick's command and diagnostics. Later ticks do not change it.

    Every field of the admissibility record is an attribute: one number for a field of the tick,
    such as `time`, and a tuple with one for each joint for the rest, such as `F1` or `rho2`.
    """

    __slots__ = ('record',)

    def __init__(self, record: array[float]) -> None:
        self.record = record

    @property
    def command(self) -> tuple[float, ...]:
        """Return the command for each joint."""
        return tuple(self.record[_COMMAND])

    @property
    def mode(self) -> tuple[str, ...]:
        """Return what each joint is doing."""
        return tuple(MODES[int(code)] for code in self.record[COLUMNS['mode']])

    @property
    def binding(self) -> tuple[str, ...]:
        """Return the limit that shaped each joint's command."""
        return tuple(BINDINGS[int(code)] for code in self.record[COLUMNS['binding']])

    @property
    def admissible(self) -> bool:
        """Tell whether every joint was seen in time, inside its limits and able to stop."""
        return max(self.record[COLUMNS['mode']]) < BLIND

    def __getattr__(self, name: str) -> Any:
        if name in COLUMNS:
            return tuple(self.record[COLUMNS[name]])
        if name in HEAD_FIELDS:
            return self.record[HEAD_FIELDS.index(name)]
        raise AttributeError(f'A step has no field {name!r}.')

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *HEAD_FIELDS, *ROW_FIELDS})

    def __repr__(self) -> str:
        return f'Step(time={self.time:g}, command={self.command}, mode={self.mode})'
