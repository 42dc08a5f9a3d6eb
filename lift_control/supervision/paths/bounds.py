"""What a path may ask of the axes, and how its tolerance is shared out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.controller.core import Controller

# Shares of path_tolerance. The rest is for the machine's own error.
_CORNER, _THINNING, _SMOOTHING, _EDGE = 0.3, 0.05, 0.1, 0.3
_JERK_SMOOTHING = 0.3  # What smoothing may take where that buys acceleration under max_jerk.
_LONGEST_WINDOW = 0.08  # Seconds of smoothing, unless max_jerk needs more.
_SHORTEST_CELL = 0.02  # Seconds between the places where the clock checks the limits.
_CELLS_IN_A_STOP = 16  # Slow brakes get longer cells, so that the look-ahead stays short.


class Bounds:
    """The usable limits of each joint. `window` keeps the smoothing of a motion under way."""

    def __init__(self, controller: Controller, window: int = 0) -> None:
        config, axes = controller.config, controller.design.axes
        self.period, self.tolerance = config.period, config['path_tolerance']
        self.corner, self.thinning = _CORNER * self.tolerance, _THINNING * self.tolerance
        self.edge = _EDGE * self.tolerance  # The law may cut this much off a path at a limit.
        self.lowest, self.highest = [a.lowest for a in axes], [a.highest for a in axes]
        self.speed = [axis.speed for axis in axes]
        # A mean over W seconds strays by a W^2 / 24, and turns a reversal into a jerk of 2 a / W.
        jerks = [axis.ease * getattr(axis, 'max_jerk', math.inf) for axis in axes]
        hardest = [
            min(
                axis.ease * min(axis.brake, axis.reach, axis.max_acceleration),
                (6.0 * _JERK_SMOOTHING * self.tolerance * jerk * jerk) ** (1.0 / 3.0),
            )
            for axis, jerk in zip(axes, jerks, strict=True)
        ]
        seconds = min(_LONGEST_WINDOW, math.sqrt(24.0 * _SMOOTHING * self.tolerance / max(hardest)))
        seconds = max(seconds, *(2.0 * a / jerk for a, jerk in zip(hardest, jerks, strict=True)))
        self.window = window or max(1, round(seconds / self.period))
        seconds = self.window * self.period
        strays = 24.0 * _JERK_SMOOTHING * self.tolerance / max(seconds**2 - self.period**2, 1e-12)
        self.acceleration = [
            min(a, 0.5 * jerk * seconds, strays) for a, jerk in zip(hardest, jerks, strict=True)
        ]
        self.cell = max(_SHORTEST_CELL, self.braking_time(self.speed) / _CELLS_IN_A_STOP)
        self.noise = [axis.position_error for axis in axes]
        self.doubt = max(axis.reaction for axis in axes)  # Of when a command shows in the state.
        self.wariness = [2.0 * axis.latency + axis.period + axis.drive_lag for axis in axes]
        # How far ahead of a tick the law carries each target, by its velocity and acceleration.
        delay = 0.5 * (config['uncertainty.latency'] + config['uncertainty.min_latency'])
        self.leads = [(delay + axis.drive_lag) * config['look_ahead'] for axis in axes]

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
        room = self.highest[joint] - position if slope > 0.0 else position - self.lowest[joint]
        room = max(room + self.edge, 0.0) + self.edge
        a = self.acceleration[joint]
        early = a * self.wariness[joint]
        return min(self.speed[joint], math.sqrt(early * early + 2.0 * a * room) - early)
