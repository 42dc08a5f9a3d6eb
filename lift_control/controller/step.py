"""The result of one tick."""

from __future__ import annotations

from array import array
from typing import Any

from lift_control.law.codes import BINDINGS, BLIND, CAGED, CAUSES, HALTS, MODES
from lift_control.record import (
    DEFAULTS,
    PLACES,
    SHAPE,
    SHAPE_AT,
    TICK_FIELDS,
    layout_of,
    places,
)


class Step:
    """One tick's command and diagnostics. Later ticks do not change it.

    Every field of the admissibility record is an attribute: one number for a field of the tick,
    such as `time`, and a tuple with one for each joint for the rest, such as `F1` or `rho2`.
    """

    __slots__ = ('command', 'record')
    command: tuple[float, ...]  # For each joint. Until it is set, it is read as any field is.

    def __init__(self, record: array[float]) -> None:
        """Take the data of a record, from this release or an older one."""
        self.record = record

    @property
    def mode(self) -> tuple[str, ...]:
        """Return what each joint is doing."""
        return tuple(MODES[int(code)] for code in self._field('mode'))

    @property
    def binding(self) -> tuple[str, ...]:
        """Return the limit that shaped each joint's command."""
        return tuple(BINDINGS[int(code)] for code in self._field('binding'))

    @property
    def halt(self) -> str:
        """Return what motion waits for: 'none', a new 'reference', or a 'release' before that."""
        return HALTS[int(self._field('halt'))]

    @property
    def cause(self) -> tuple[str, ...]:
        """Return each joint's part in a halt."""
        return tuple(CAUSES[int(code)] for code in self._field('cause'))

    @property
    def admissible(self) -> bool:
        """Tell whether every joint was seen in time, obeying, within limits and able to stop."""
        return bool(max(self._field('mode')) < BLIND and self._field('caged') == CAGED)

    def _field(self, name: str) -> Any:
        todays = self.record[SHAPE_AT] == SHAPE
        place = (PLACES if todays else places(layout_of(self.record))).get(name)
        if place is not None:
            return self.record[place] if isinstance(place, int) else tuple(self.record[place])
        return DEFAULTS[name] if name in TICK_FIELDS else (DEFAULTS[name],) * len(self.command)

    def __getattr__(self, name: str) -> Any:
        if name not in DEFAULTS:
            raise AttributeError(f'A step has no field {name!r}.')
        return self._field(name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *DEFAULTS})

    def __repr__(self) -> str:
        return f'Step(time={self.time:g}, command={self.command}, mode={self.mode})'
