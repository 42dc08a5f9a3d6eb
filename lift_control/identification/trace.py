"""What a recording holds for one joint, and what is found in it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lift_control.bags.storage.cdr import Array
from lift_control.errors import LiftControlError

_LONGEST_FIT = 45.0  # Seconds. The rest of a longer recording only checks the result.
_SETTLING = 0.5  # Seconds after the first command, in which earlier ones may still show.


class UnmeasuredError(LiftControlError):
    """The recording cannot show a joint's dynamics."""


class MismatchError(UnmeasuredError):
    """A joint was commanded to move, and did not do as a machine on this interface would."""


@dataclass(frozen=True)
class Trace:
    """Samples and commands on one clock, in seconds. Each command stands until the next."""

    times: Array
    position: Array
    velocity: Array  # NaN where there is none.
    obeying: Array  # False where the controller had halted, or had fallen silent.
    command_times: Array
    commands: Array
    leaps: int = 0  # Samples that were left out, as no motion could have made them.

    @cached_property
    def interval(self) -> float:
        """Return the usual time between samples."""
        return float(np.median(np.diff(self.times)))

    @cached_property
    def period(self) -> float:
        """Return the usual time between commands."""
        return float(np.median(np.diff(self.command_times)))

    @cached_property
    def usable(self) -> Array:
        """Tell which samples the recorded commands account for."""
        usable: Array = self.obeying & (self.times >= self.command_times[0] + _SETTLING)
        return usable

    def busiest(self) -> Trace:
        """Return the stretch to fit: the one in which the joint travels furthest."""
        if self.times[-1] - self.times[0] <= _LONGEST_FIT:
            return self
        marks = np.arange(self.times[0], self.times[-1], 0.25)
        steps = np.abs(np.diff(np.interp(marks, self.times, self.position)))
        steps *= np.interp(marks[1:], self.times, self.usable) > 0.99
        start = marks[np.convolve(steps, np.ones(int(4 * _LONGEST_FIT) - 1), 'valid').argmax()]
        kept = slice(*np.searchsorted(self.times, (start, start + _LONGEST_FIT)))
        first, last = np.searchsorted(self.command_times, (start - 2.0, start + _LONGEST_FIT))
        sent = slice(max(0, first - 1), last + 1)
        return replace(
            self,
            **{k: getattr(self, k)[kept] for k in ('times', 'position', 'velocity', 'obeying')},
            command_times=self.command_times[sent],
            commands=self.commands[sent],
        )


class Curves(NamedTuple):
    """The model against the recording, for the plot."""

    quantity: str  # 'position', 'velocity' or 'acceleration'.
    times: Array
    recorded: Array
    modelled: Array
    held_out: Array


@dataclass
class Finding:
    """One joint's measurements."""

    delay: float  # The mean time from a command to the motion that it causes.
    transport: tuple[float, float]  # Bounds on the part of that before the drive starts to act.
    bounds: dict[str, float]  # By parameter.
    fit: dict[str, Any]  # The best estimates behind them.
    curves: Curves
    widened: list[str] = field(default_factory=list)  # Bounds that the unfitted part passed.
    guessed: list[str] = field(default_factory=list)  # Those that the recording cannot show.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
