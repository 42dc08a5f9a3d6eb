"""The constants that fit each axis's cage, and the plan before a wall, to that axis's design."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from lift_control.config import Config
from lift_control.law.design import AxisDesign, Tuning
from lift_control.law.interfaces.response import response
from lift_control.law.space.cage import Cage, cage_at_rest, true_speeds
from lift_control.law.space.steering import PLAN_BRAKE
from lift_control.law.tick import Law

# In reaction times: the time constant with which a plan takes up a velocity, and the shortest stop
# of a cage. Strong commands widen a cage most under max_jerk or max_speed, which take longer.
_BRISK, _GENTLE = (1.3, 2.0), (3.0, 4.0)
_DRIVE_LAG = 0.02  # Seconds: the first of those for a drive, whose commands have no uncertainty.
_NOTICE = (
    3.0  # A plan counts a velocity as held for this many of its lags, which damps an approach.
)
_TRAILING = 1.3  # A position drive's cage reaches back by this many of its reaction times.
_SPARE = 2.0  # Position errors: a drive's cage also holds the measurement, and a way back.
_NOISE = 1.5  # A plan leaves room for this many position errors more than a cage needs.


class Fit(NamedTuple):
    """One axis."""

    cage: dict[str, float]  # Attributes of its `Cage`,
    habit: dict[str, float]  # and of its `Habit`.
    room: float  # How far its cage at rest reaches from the measured position,
    plan_room: float  # and from the planned one.
    idle_speed: float  # The most velocity in that cage.


def fitted(config: Config, designs: Sequence[AxisDesign]) -> list[Fit]:
    """Return each axis's constants."""
    return [_fit(config, i, axis) for i, axis in enumerate(Law([*designs], None).axes)]


def _fit(config: Config, index: int, axis: Any) -> Fit:
    design, limited = axis.design, axis.design.max_jerk < math.inf
    h, reaction = design.period, design.span + design.fading
    gentle = limited or bool(config.workspace and config.workspace.speeds)
    lags, stops = _GENTLE if gentle else _BRISK
    if design.dynamic:
        reaction += design.latency * limited
        lag, stop_time = max(2.0 * h, lags * reaction), stops * reaction
        notice, least = _NOTICE * lag, (2.0 if gentle else 1.5) * lag
    else:
        lag, stop_time = max(2.0 * h, _DRIVE_LAG), 0.0
        if limited:
            lag, stop_time = max(lag, lags * h), stops * h
        notice = least = lag + _TRAILING * reaction
        if design.closed:  # Its cage remembers the fastest command, for about half of edge_tail.
            notice, least = lag + 0.5 * (design.lead + design.edge_tail), design.lead + h
            notice, least = (notice + lag, least + lag) if limited else (notice, least)
        notice, least = max(_NOTICE * lag, notice), least + 0.5 * stop_time
    drive, cage = _drive(config, index, design) | {'stop_time': stop_time}, Cage()
    vars(cage).update(drive, axis=axis)
    axis.brake_up, axis.brake_down = design.brake_up, design.brake_down
    room = 0.5 * cage_at_rest(cage) + (0.0 if design.dynamic else _SPARE * design.position_error)
    habit = {
        'lag': lag,
        'notice': max(notice, least) + 2.0 * cage.ringing,
        'least_notice': least + 2.0 * cage.ringing,
        'brake': PLAN_BRAKE * min(design.ease * design.brake, design.plan_reach),
        'jerk': design.plan_jerk,
        'idle': cage.fast,
    }
    return Fit(drive, habit, room, room + _NOISE * design.position_error, true_speeds(cage)[1])


def _drive(config: Config, index: int, design: AxisDesign) -> dict[str, float]:
    """Return what a drive's own loop adds to any cage."""
    found = {}
    if least := config.per_joint('model.drive_damping')[index]:
        most = config.per_joint('model.max_drive_damping', least)[index]
        drive = response(design, Tuning(damping=(least, most)))
        found = {'gain': drive.gain, 'ringing': 2.0 * drive.overshoot + drive.gain / drive.slowest}
    if not design.closed:  # Its speed was lowered by no less than this.
        found['hurry'] = max(1.0, (design.max_velocity - 2.0 * design.slip) / design.speed_bound)
    return found
