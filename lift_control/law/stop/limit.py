"""What a limit on several axes must answer."""

from __future__ import annotations

from collections.abc import MutableSequence
from typing import Any

from lift_control.law.axis import Axis
from lift_control.law.memory import Tick

Doubles = MutableSequence[float]  # An array('d'), which the compiled law indexes directly.


class Limit:
    """The hooks run in the order they stand here.

    Replay decides a tick again from its record alone, without `allot` and `steer`. So the other
    hooks may depend on nothing that is not recorded.
    """

    source: Any  # None, or what `source.survey(limit)` asks between `locate` and `survey`.
    binds: bool = False  # It made the axes give way at this tick.
    # The margins of the candidates that bracket the search, and of the latest one.
    passed: float = 0.0
    failed: float = 0.0
    latest: float = 0.0

    def locate(self, tick: Tick, axes: list[Axis]) -> None:
        """Write down what `source` needs to know."""

    def survey(self, tick: Tick, axes: list[Axis]) -> None:
        """Work out what all of this tick's candidates have in common."""

    def allot(self, tick: Tick, axes: list[Axis]) -> None:
        """Change what the plan may use."""

    def steer(self, tick: Tick, axes: list[Axis]) -> None:
        """Change the planned accelerations, so that the check seldom has to."""

    def margin(self, tick: Tick, axes: list[Axis]) -> float:
        """Return what the issued commands and the stop after them leave. Below 0, they fail."""
        raise NotImplementedError

    def oppose(self, tick: Tick, axes: list[Axis]) -> None:
        """Narrow each axis's `opposed` to the disturbance that the issued commands can meet."""

    def finish(self, tick: Tick, axes: list[Axis]) -> None:
        """Take note of the commands that go out, checked or not."""

    def approve(self, tick: Tick) -> None:
        """Note that the latest candidate keeps every limit. The last that does goes out."""

    def retreat(self, tick: Tick, axes: list[Axis]) -> bool:
        """Where even the meek command fails, move it and the bold one into what is known safe.

        Return True to have them tried again, and then let every mixture of the two pass.
        """
        return False

    def relent(self, tick: Tick) -> bool:
        """Where that fails too, stop asking for what a new stop must leave in reserve.

        Return True to have the meek command tried again, and then gentler ones.
        """
        return False

    def concede(self, tick: Tick) -> None:
        """Where none of those passes, have `margin` judge only what the command itself risks."""
