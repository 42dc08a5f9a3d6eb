"""Hold a path's clock back for a machine that falls behind."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.law.stopping import clip
from lift_control.supervision.paths.bounds import Bounds
from lift_control.supervision.paths.curve import off_chord
from lift_control.supervision.paths.smoothing import Motion
from lift_control.supervision.states import States

_NEAR, _LOST = 0.6, 1.8  # In tolerances: the machine's errors between which the clock slows
CRAWL = 0.05  # to this share. It never stands, so that the law finds a blocked joint and halts.
_RETREAT = 0.75  # After an error of a whole tolerance, it keeps to this share of that rate,
_PROBE = 0.1  # which grows by this share a second.
_LEAST_RATE = 0.25  # A failure at a lower rate than this says nothing of the machine's speed.
_SETTLING = 0.5  # Seconds in which an error that slowing cannot cure, such as sag, is forgiven.


class Lagging:
    """`cap` is the fastest that the clock may run, and `joint` the one that is behind."""

    def __init__(self, states: States) -> None:
        self.cap = self._pace = math.inf
        self.joint: int | None = None
        self._states = states
        self._onset = self._calm = 0.0  # The rate when the trouble began, and the time since it.
        self._standing: dict[int, float] = {}

    def watch(
        self,
        desired: Sequence[Motion],
        time: float,
        joints: Sequence[int],
        rate: float,
        bounds: Bounds,
    ) -> None:
        """Compare the machine with the path. Being early or late along it is no error."""
        states, standing, errors = self._states, self._standing, []
        for joint in joints:
            q, v, a = desired[joint]
            t, noise = states.position_time[joint] - time, bounds.noise[joint]
            error = states.position[joint] - q - t * (v + 0.5 * t * a)
            error -= standing.setdefault(joint, 0.0 if v else error)
            errors.append(0.0 if -noise <= error <= noise else error - math.copysign(noise, error))
        distance = math.hypot(*errors) / bounds.tolerance
        if distance > 0.5 * _NEAR:  # The path is no further off than this, and mostly nearer.
            sweep = [2.0 * bounds.doubt * desired[joint][1] for joint in joints]
            distance = off_chord(errors, [-0.5 * each for each in sweep], sweep) / bounds.tolerance
        share = clip((_LOST - distance) / (_LOST - _NEAR), CRAWL, 1.0)
        self._calm = self._calm + bounds.period if share == 1.0 else 0.0
        if share < 1.0:
            self._onset = self._onset or max(rate, _LEAST_RATE)
            for joint, error in zip(joints, errors, strict=True):
                self._standing[joint] += (1.0 - share) * error * bounds.period / _SETTLING
        elif self._calm > _SETTLING:
            self._onset, self._pace = 0.0, self._pace * (1.0 + _PROBE * bounds.period)
        self.joint = joints[errors.index(max(errors, key=abs))] if distance > 1.0 else None
        if self.joint is not None:
            self._pace = _RETREAT * self._onset
        self.cap = min(self._pace, share * self._onset if share < 1.0 else math.inf)
