"""What the law knows at a tick, and what each command interface must answer."""

from __future__ import annotations

from lift_control.law.codes import FREE, NO_CAUSE, RUNNING, TRACK, TRACKING
from lift_control.law.design import AxisDesign


class Tick:
    """What one tick has in common across axes."""

    timeout: float = 0.0  # A state older than this is stale.
    synchronize: bool = False
    configuration: float = 0.0
    sequence: float = -1.0
    time: float = 0.0
    elapsed: float = 0.0
    dt: float = 0.0
    request: int = TRACK
    restart: bool = False
    stale: bool = False
    latency: float = 0.0
    window_age: float = 0.0
    hold_age: float = 0.0
    halt: int = RUNNING
    released: bool = False


class Axis:
    """One axis. docs/topics.md describes the fields that the record carries."""

    design: AxisDesign
    # What went in.
    position: float = 0.0
    velocity: float = 0.0
    age: float = 0.0
    fresh: bool = True
    target: float = 0.0
    target_velocity: float = 0.0
    target_acceleration: float = 0.0
    # All that the law remembers. Only `estimate` and `watch` write it.
    goal: float = 0.0
    holding: bool = False
    unproven: bool = False
    estimated_position: float = 0.0
    estimated_velocity: float = 0.0
    load: float = 0.0
    setpoint: float = 0.0
    last: float = 0.0
    recent: float = 0.0
    high0: float = 0.0
    high1: float = 0.0
    high2: float = 0.0
    low0: float = 0.0
    low1: float = 0.0
    low2: float = 0.0
    watched: float = 0.0
    surplus: float = 0.0
    deficit: float = 0.0
    doubt: float = 0.0
    residual: float = 0.0
    cause: int = NO_CAUSE
    expected: float = 0.0  # The evidence for it.
    observed: float = 0.0
    partner: int = 0  # The axis whose sensor answers this one's commands.
    planned_position: float = 0.0
    planned_velocity: float = 0.0
    planned_acceleration: float = 0.0
    softening: float = 1.0
    hurried: bool = False
    # What is worked out on the way, and does not outlive the tick.
    measured_position: float = 0.0  # The measurement, as a double integrator with held input.
    measured_velocity: float = 0.0
    seen_position: float = 0.0  # The same, or its dead-reckoned successor once it is overdue.
    seen_velocity: float = 0.0
    q: float = 0.0  # The state expected when this tick's command takes effect.
    v: float = 0.0
    ahead: float = 0.0  # How far that is from now, in seconds.
    offset: float = 0.0  # The load that the command cancels.
    peak_low: float = 0.0  # Bounds on the earlier commands that may act after the measurement.
    peak_high: float = 0.0
    reach_low: float = 0.0
    reach_high: float = 0.0
    speed_low: float = 0.0
    speed_high: float = 0.0
    bound_low: float = 0.0
    bound_high: float = 0.0
    gap: float = 0.0  # r - x1, at this sample and the next.
    gap_next: float = 0.0
    feed: float = 0.0  # (r' - r) / h
    feed_next: float = 0.0
    closing: float = 0.0  # (1 - rho1) (r - x1) / h
    closing_next: float = 0.0
    x2d: float = 0.0
    x2d_next: float = 0.0
    wanted: float = 0.0  # The next velocity, before the safety intervals.
    wanted_low: float = 0.0
    wanted_high: float = 0.0
    floor: float = 0.0  # The safety interval for `applied`.
    ceiling: float = 0.0
    effort: float = 0.0
    # What came out.
    applied: float = 0.0
    command: float = 0.0
    mode: int = TRACKING
    binding: int = FREE
    z1: float = 0.0
    z2: float = 0.0
    F1: float = 0.0
    F2: float = 0.0
    e1: float = 0.0
    e2: float = 0.0
    rho1: float = 0.0
    rho2: float = 0.0
    lyapunov: float = 0.0
    lower_margin: float = 0.0
    upper_margin: float = 0.0
    velocity_margin: float = 0.0
    acceleration_margin: float = 0.0
    effort_margin: float = 0.0

    def __init__(self, design: AxisDesign) -> None:
        self.design = design

    # Estimate.

    def steady_output(self, v: float) -> float:
        """Return the value of `applied` that keeps a velocity."""
        raise NotImplementedError

    def advance(self, dt: float, sampled: bool) -> float:
        """Move the estimates on, to a new sample if there is one. Return how it surprised them."""
        raise NotImplementedError

    def resting_point(self) -> tuple[float, float]:
        """Return where an axis that is nearly at rest will end, and the velocity it has left."""
        raise NotImplementedError

    def predict(self, tick: Tick, ahead: float) -> None:
        """Find the state that this tick's command will meet, after `ahead` seconds of latency."""
        raise NotImplementedError

    # Track.

    def parting_velocity(self, tick: Tick) -> float:
        """Return the velocity to ask for when blind, or in the last commands."""
        raise NotImplementedError

    def comfort(self) -> tuple[float, float, int]:
        """Return the next velocities that suit the drive, and what binds outside them."""
        raise NotImplementedError

    def reachable(self, tick: Tick) -> tuple[float, float]:
        """Return the next velocities that the actuator can give."""
        raise NotImplementedError

    # Admit.

    def output_for(self, next_velocity: float) -> float:
        """Return the value of `applied` that leads to a velocity."""
        raise NotImplementedError

    def ceilings(self, sign: float) -> tuple[float, float, bool, bool]:
        """Bound sign * applied, for the position limit and the velocity limit in that direction.

        Also returns whether the state is certain to be inside each limit's invariant set.
        """
        raise NotImplementedError

    def overruns(self, speed: float, room: float, brake: float) -> bool:
        """Tell whether a measured speed is too high to stop within `room`."""
        raise NotImplementedError

    def issue(self, tick: Tick, output: float) -> None:
        """Set `applied` and `command` to the nearest that the actuator allows."""
        raise NotImplementedError

    # Watch and report.

    def response(self) -> float:
        """Return the measured signal that is the integral of `applied`."""
        raise NotImplementedError

    def misreading(self, pace: float) -> float:
        """Bound how far noise and timing can put that signal off, for outputs up to `pace`."""
        raise NotImplementedError

    def outcome(self, tick: Tick) -> tuple[float, float]:
        """Return the acceleration that was commanded, and the velocity that it leads to."""
        raise NotImplementedError
