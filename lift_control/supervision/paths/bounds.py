"""What a path may ask of the axes, and how its tolerance is shared out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.controller.core import Controller

# Shares of path_tolerance. The rest is for the machine's own error.
_CORNER, THINNING, _SMOOTHING = 0.3, 0.05, 0.1
_SNAP, _EDGE = 1.0, 0.02  # How far past the usable range a point is moved in, and a curve let be.
_JERK_SMOOTHING = 0.3  # What smoothing may take where that buys acceleration under max_jerk.
_TRAILING = 0.4  # The part of that rest which delay and lag may take.
_CORNER_LAG = 0.7  # This much of a drive's lag is left at a corner that the clock has braked for.
_SPEED = 0.995  # Of the usable speed. The rest lets the law's plan make up for easing into it.
_LONGEST_WINDOW = 0.08  # Seconds of smoothing, unless max_jerk needs more.
_SHORTEST_CELL = 0.02  # Seconds between the places where the clock checks the limits.
_CELLS_IN_A_STOP = 16  # Slow brakes get longer cells, so that the look-ahead stays short.


class Bounds:
    """The usable limits of each joint. `window` keeps the smoothing of a motion under way."""

    def __init__(self, controller: Controller, window: int = 0) -> None:
        config, axes = controller.config, controller.design.axes
        self.keeper = controller.engine.keeper
        self.period, self.tolerance = config.period, config['path_tolerance']
        self.corner, self.thinning = _CORNER * self.tolerance, THINNING * self.tolerance
        self.snap, self.edge = _SNAP * self.tolerance, _EDGE * self.tolerance
        self.lowest, self.highest = [a.lowest for a in axes], [a.highest for a in axes]
        self.speed = [_SPEED * min(axis.speed, axis.path_speed) for axis in axes]
        # A mean over W seconds strays by a W^2 / 24, and turns a reversal into a jerk of 2 a / W.
        jerks = [axis.jerk_ease * axis.plan_jerk for axis in axes]
        hardest = [
            min(
                axis.ease * min(axis.brake, axis.push, axis.deceleration, axis.path_acceleration),
                axis.plan_reach,
                self._foreseeable(axis.mean_delay - axis.drive_lag if axis.closed else 0.0),
                self._foreseeable(_CORNER_LAG * axis.drive_lag),
                (6.0 * _JERK_SMOOTHING * self.tolerance * jerk * jerk) ** (1.0 / 3.0),
            )
            for axis, jerk in zip(axes, jerks, strict=True)
        ]
        seconds = min(_LONGEST_WINDOW, math.sqrt(24.0 * _SMOOTHING * self.tolerance / max(hardest)))
        seconds = max(seconds, *(2.0 * a / jerk for a, jerk in zip(hardest, jerks, strict=True)))

        def accelerations(periods: int) -> list[float]:
            width, h = periods * self.period, self.period
            strays = 24.0 * _JERK_SMOOTHING * self.tolerance / max(width * width - h * h, 1e-12)
            return [min(a, 0.5 * j * width, strays) for a, j in zip(hardest, jerks, strict=True)]

        # A mean over whole periods of a mode leaves that mode at rest.
        unit = 1.0 / min(filter(None, config.per_joint('model.resonance')), default=1 / self.period)
        counts = math.floor(seconds / unit), math.ceil(seconds / unit)
        windows = [max(1, round(max(1, count) * unit / self.period)) for count in counts]
        self.window = window or max(windows, key=lambda each: min(accelerations(each)))
        self.acceleration = accelerations(self.window)
        self.cell = max(_SHORTEST_CELL, self.braking_time(self.speed) / _CELLS_IN_A_STOP)
        self.noise = [axis.position_error for axis in axes]
        self.doubt = max(axis.reaction for axis in axes)  # Of when a command shows in the state.
        # Lag limits turns most. Along the path, it only makes the machine early or late.
        self.across = self._foreseeable(max(math.hypot(a.latency, a.drive_lag) for a in axes))
        if not config['look_ahead']:  # The law then trails a target by the time that a stop takes.
            self.doubt += self.braking_time(self.speed) + max(axis.lag1 for axis in axes)
        self.easing = [(axis.speed, axis.easing) for axis in axes]
        self.wariness = [
            axis.edge_tail + 2.0 * axis.period + 0.5 * a / jerk
            for axis, a, jerk in zip(axes, self.acceleration, jerks, strict=True)
        ]
        # How far ahead of a tick the law carries each target, by its velocity and acceleration.
        self.leads = [axis.mean_delay * config['look_ahead'] for axis in axes]

    def _foreseeable(self, delay: float) -> float:
        """Return the most acceleration a, for a machine that a delay T puts off by a T^2 / 2."""
        return 2.0 * _TRAILING * self.tolerance / max(delay * delay, 1e-12)

    def travel_time(self, start: Sequence[float], end: Sequence[float]) -> float:
        """Return how long a straight line takes at full speed."""
        return max([abs(b - a) / v for a, b, v in zip(start, end, self.speed, strict=True)])

    def braking_time(self, velocity: Sequence[float]) -> float:
        """Return how long a stop in a straight line takes."""
        return max([abs(v) / a for v, a in zip(velocity, self.acceleration, strict=True)])

    def slowdown(self, slope: Sequence[float], bend: Sequence[float]) -> float:
        """Estimate how many times too fast a velocity and an acceleration are."""
        speeds = [abs(w) / v for w, v in zip(slope, self.speed, strict=True)]
        return max(1.0, math.sqrt(self.braking_time(bend)), *speeds)

    def speed_at(self, joint: int, position: float, slope: float) -> float:
        """Return the fastest that a joint may move here before the law brakes for its range."""
        a = self.acceleration[joint]
        room = self.highest[joint] - position if slope > 0.0 else position - self.lowest[joint]
        early = a * self.wariness[joint]
        allowed = math.sqrt(early * early + 2.0 * a * (max(room, 0.0) + self.corner)) - early
        return min(self.speed[joint], allowed)
