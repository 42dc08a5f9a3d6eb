"""Values for `uncertainty` that would cover what a bag shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from lift_control.bags.analyzing.joint_statistics import Joint
from lift_control.bags.analyzing.loop_performance import Performance, Spread
from lift_control.bags.analyzing.sensor_error import rounded
from lift_control.config import Config

_ROOM = 1.25
_NOISE = (
    'position and velocity cover the noise, the resolution and every sample at rest. A sensor '
    'offset, backlash and flex do not show, and fast motion at a low rate looks like noise.'
)


def suggest(
    joints: Mapping[str, Joint], performance: Performance, delays: Spread, config: Config | None
) -> dict[str, Any]:
    """Return the values, each a lower bound or None, and notes on what the data cannot show."""
    names = list(performance.joints or joints)
    notes = ['A bag shows only what happened in it. Treat each value as a lower bound.', _NOISE]
    if performance.ticks:
        latency = performance.latency.worst + 1.0 / (performance.summary()['rate'] or math.inf)
        notes.append('latency covers old states, late ticks, and a period to compute in.')
    else:
        latency = max(joint.longest_wait for joint in joints.values()) + delays.worst
        notes.append(
            'latency covers the longest wait for a state, and its way to the recorder.'
            if delays.summary()
            else 'latency covers only the longest wait for a state: the stamps are on another '
            'clock than the recorder, so its way there is unknown.'
        )
    notes[-1] += ' Add the time from a command to its effect, which no bag shows in its stamps.'
    pushes: list[float | None] = [None] * len(names)
    if performance.ticks and config and config['command_interface'] in ('acceleration', 'effort'):
        pushes = [_ROOM * performance.joints[name].disturbance for name in names]
        notes.append('acceleration covers the loads that lasted. Brief pushes do not show.')
    else:
        notes.append(
            'acceleration shows only in our own records of acceleration or effort commands.'
        )
    notes.append('With commands in the bag, `lift-control identify` fits that time and the drive.')
    noise = {
        signal: [joints[name].noise.get(signal) for name in names]
        for signal in ('position', 'velocity')
    }
    values = {**noise, 'acceleration': pushes}
    return {
        'joints': names,
        'latency': _rounded_up(_ROOM * latency),
        **{key: [_rounded_up(each) for each in column] for key, column in values.items()},
        'notes': notes,
    }


def _rounded_up(value: float | None) -> float | None:
    return rounded(value) if value is not None and math.isfinite(value) else None
