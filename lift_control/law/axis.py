"""What each command interface must answer."""

from __future__ import annotations

from lift_control.law.design import AxisDesign
from lift_control.law.memory import Memory, Tick


class Axis(Memory):
    """An axis with its memory. Its output, `applied`, is an acceleration or a drive's velocity."""

    def __init__(self, design: AxisDesign) -> None:
        self.design = design

    # Estimate.

    def seat(self, q: float, v: float) -> None:
        """Take over a state without a bump, as if the commands had led to it."""
        raise NotImplementedError

    def reckon(self, dt: float, sampled: bool) -> None:
        """Move the plan and the estimates on, the latter to a new sample if there is one."""
        raise NotImplementedError

    def compare(self, tick: Tick, sampled: bool) -> None:
        """Find the errors from the plan that this tick's command will meet."""
        raise NotImplementedError

    def prepare(self, tick: Tick) -> None:
        """Set `span`, `offset` and `v`."""
        raise NotImplementedError

    # Track.

    def comfort(self) -> tuple[float, float, int]:
        """Return the accelerations that suit the drive, and what binds outside them."""
        raise NotImplementedError

    # Admit.

    def output_for(self, acceleration: float) -> float:
        """Return the value of `applied` for a commanded acceleration."""
        raise NotImplementedError

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Bound sign * applied, for the position limit and the velocity limit in that direction.

        Also returns whether the state is certain to be inside each limit's invariant set.
        """
        raise NotImplementedError

    def overshoots(self, sign: float, acceleration: float) -> bool:
        """Tell whether a jerk-limited stop after sign * acceleration could pass that edge."""
        raise NotImplementedError

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        """Tell whether a measured speed is too high to stop within `room`."""
        raise NotImplementedError

    def issue(self, tick: Tick, output: float) -> None:
        """Set `applied`, `acceleration` and `command` to the nearest that the actuator allows."""
        raise NotImplementedError

    # Watch.

    def response(self) -> float:
        """Return the measured signal that is the integral of `applied`."""
        raise NotImplementedError

    def misreading(self, pace: float) -> float:
        """Bound how far noise and timing can put that signal off, for outputs up to `pace`."""
        raise NotImplementedError

    def disobeys(self, change: float, interval: float) -> bool:
        """Take in a change of that signal, and tell whether the following error is too large."""
        raise NotImplementedError
