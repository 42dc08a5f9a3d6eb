"""The admissibility record: the stored format of one tick, as `~/admissibility` carries it.

A field takes its value from the attribute of the same name in the law's memory. To add one,
append a line to _ADDED_TO_TICK or _ADDED_TO_JOINT, with the value that it has in older records.
Readers go by the labels, so VERSION changes only if a field is removed or given another meaning.
"""

from __future__ import annotations

import json
import operator
from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from lift_control.law.codes import DISTANT, FAR, REVISION

if TYPE_CHECKING:
    from lift_control.law.tick import Law

VERSION = 1
# fmt: off
_FIRST_TICK = (
    'version', 'configuration', 'sequence', 'time', 'elapsed', 'dt', 'request', 'restart', 'stale',
    'latency', 'window_age', 'hold_age',
)
_FIRST_JOINT = (
    'position', 'velocity', 'age', 'fresh', 'target', 'target_velocity', 'target_acceleration',
    'goal', 'holding', 'unproven', 'estimated_position', 'estimated_velocity', 'load', 'setpoint',
    'last', 'recent', 'high0', 'high1', 'high2', 'low0', 'low1', 'low2', 'watched', 'surplus',
    'deficit', 'doubt', 'residual', 'applied', 'command', 'mode', 'binding', 'z1', 'z2', 'F1', 'F2',
    'e1', 'e2', 'rho1', 'rho2', 'lyapunov', 'lower_margin', 'upper_margin', 'velocity_margin',
    'acceleration_margin', 'effort_margin',
)
# fmt: on
_ADDED_TO_TICK = {
    'shape': 0.0,
    'revision': 1.0,
    'halt': 0.0,
    'released': 0.0,
    'tripped': 0.0,
    'task': 0.0,
    'reference_age': 0.0,
    'caged': 0.0,
    'distance': DISTANT,
    'nearest': -1.0,
    'obstacle': -1.0,
    'granted': 1.0,
    'governed': 1.0,
    'payload': 0.0,
    'payload_x': 0.0,
    'payload_y': 0.0,
    'payload_z': 0.0,
    'wary': 0.0,
    'unchecked': 0.0,
    'unchecked_age': 0.0,
}
_ADDED_TO_JOINT = {
    'cause': 0.0,
    'expected': 0.0,
    'observed': 0.0,
    'partner': 0.0,
    'planned_position': 0.0,
    'planned_velocity': 0.0,
    'planned_acceleration': 0.0,
    'softening': 1.0,
    'hurried': 0.0,
    'measured_position': 0.0,
    'measured_velocity': 0.0,
    'last_acceleration': 0.0,
    'acceleration': 0.0,
    'filtered': 0.0,
    'peak_low': 0.0,
    'peak_high': 0.0,
    'position_error': 0.0,
    'velocity_error': 0.0,
    'feedback': 0.0,
    'F3': 0.0,
    'rho3': 0.0,
    'planned_span': 0.0,
    'planned_binding': 0.0,
    'resting': 0.0,
    'stream_position': 0.0,
    'stream_velocity': 0.0,
    'stream_interval': 0.0,
    'stream_count': 0.0,
    'stream_age': 0.0,
    'sampled_position': 0.0,
    'sampled_velocity': 0.0,
    'repeated': 0.0,
    'still': 0.0,
    'anchor': 0.0,
    'outran': 0.0,
    'lagged': 0.0,
    'ahead': 0.0,
    'behind': 0.0,
    'pace': 0.0,
    'asked': 0.0,
    'misfit': 0.0,
    'mirrored_misfit': 0.0,
    'trusted_load': 0.0,
    'ghost_position': 0.0,
    'ghost_velocity': 0.0,
    'ghost_correction': 0.0,
    'unfit': 0.0,
    'adrift': 0.0,
    'slack': 0.0,
    'source': 0.0,
    'sag': 0.0,
    'look': 0.0,
    'mark': 0.0,
    'drift': 0.0,
    'stride': 0.0,
    'swing_mean': 0.0,
    'swings': 0.0,
    'swing_age': 0.0,
    'cage_low': 0.0,
    'cage_high': 0.0,
    'cage_reach': 0.0,
    'cage_slow': 0.0,
    'cage_fast': 0.0,
    'brake_up': 0.0,
    'brake_down': 0.0,
    'kept_up': 0.0,
    'kept_down': 0.0,
    'withheld': 0.0,
    'pulled': 0.0,
    'foreseen': 0.0,
    'implied_velocity': 0.0,
}

TICK_FIELDS, JOINT_FIELDS = (*_FIRST_TICK, *_ADDED_TO_TICK), (*_FIRST_JOINT, *_ADDED_TO_JOINT)
DATA_OFFSET = len(TICK_FIELDS)
DEFAULTS = dict.fromkeys(_FIRST_TICK + _FIRST_JOINT, 0.0) | _ADDED_TO_TICK | _ADDED_TO_JOINT
# `shape` counts the fields, so that the data can be read without their labels too.
SHAPE, SHAPE_AT = 1000.0 * len(TICK_FIELDS) + len(JOINT_FIELDS), TICK_FIELDS.index('shape')
CONSTANTS = {'version': float(VERSION), 'shape': SHAPE, 'revision': float(REVISION)}


class Layout(NamedTuple):
    """The fields of some records: the tick's first, and then each joint's."""

    tick: tuple[str, ...]
    joint: tuple[str, ...]

    def length(self, joints: int) -> int:
        """Return how many numbers one record has."""
        return len(self.tick) + joints * len(self.joint)

    def sources(self, joints: int) -> list[tuple[int | None, float]]:
        """Return where each number of today's layout stands in this one, or else its default."""
        tick = {name: at for at, name in enumerate(self.tick)}
        found = [(tick.get(name), DEFAULTS[name]) for name in TICK_FIELDS]
        for index in range(joints):
            joint = {name: at for at, name in enumerate(self.joint, self.length(index))}
            found += [(joint.get(name), DEFAULTS[name]) for name in JOINT_FIELDS]
        return found


FIRST, LAYOUT = Layout(_FIRST_TICK, _FIRST_JOINT), Layout(TICK_FIELDS, JOINT_FIELDS)


def layout_of(values: Sequence[float]) -> Layout:
    """Return the layout of a record that has come without its labels."""
    head, row = divmod(values[SHAPE_AT], 1000.0)
    if head > SHAPE_AT and row >= len(_FIRST_JOINT) and row.is_integer():  # Else a position.
        unknown = ('',) * 1000  # What a later release has added.
        if head < len(values) and not (len(values) - head) % row:
            return Layout(
                (TICK_FIELDS + unknown)[: int(head)], (JOINT_FIELDS + unknown)[: int(row)]
            )
    return FIRST


def places(layout: Layout) -> dict[str, int | slice]:
    """Return the index of each of the tick's fields, and the slice of each joint field."""
    tick, joint = layout
    columns = {name: slice(at, None, len(joint)) for at, name in enumerate(joint, len(tick))}
    return {**{name: at for at, name in enumerate(tick)}, **columns}


PLACES = places(LAYOUT)
COLUMNS = {name: at for name, at in PLACES.items() if isinstance(at, slice)}


class Dimension(NamedTuple):
    """A std_msgs/MultiArrayDimension."""

    label: str
    size: int
    stride: int


def dimensions(joints: Sequence[str]) -> tuple[Dimension, Dimension, Dimension]:
    """Describe one tick by joints by fields. The tick's own fields come before DATA_OFFSET."""
    cells = len(joints) * len(JOINT_FIELDS)
    return (
        Dimension('tick:' + ','.join(TICK_FIELDS), 1, cells),
        Dimension('joint:' + json.dumps(list(joints)), len(joints), cells),
        Dimension('field:' + ','.join(JOINT_FIELDS), len(JOINT_FIELDS), len(JOINT_FIELDS)),
    )


def read_labels(labels: Sequence[str]) -> tuple[tuple[str, ...], Layout]:
    """Invert `dimensions`, or raise ValueError for an array that is not a record."""
    if len(labels) != 3 or not labels[0].startswith('tick:version,'):
        raise ValueError('not a record')
    tick, joints, joint = (label.partition(':')[2] for label in labels)
    try:
        names = tuple(map(str, json.loads(joints)))
    except (TypeError, RecursionError):
        raise ValueError('no joints') from None
    return names, Layout(tuple(tick.split(',')), tuple(joint.split(',')))


_joint_values = operator.attrgetter(*JOINT_FIELDS)


def snapshot(law: Law) -> array[float]:
    """Return the record of the tick that has just run."""
    values = [CONSTANTS.get(name) or getattr(law.tick, name) for name in TICK_FIELDS]
    for axis in law.axes:
        values += _joint_values(axis)
    return array('d', values)


def restore(law: Law, values: Sequence[float]) -> None:
    """Put a record of any layout into the law's memory."""
    sources = iter(layout_of(values).sources(len(law.axes)))
    for part, names in ((law.tick, TICK_FIELDS), *((axis, JOINT_FIELDS) for axis in law.axes)):
        for name, (at, absent) in zip(names, sources, strict=False):
            if name not in CONSTANTS:
                value, kind = absent if at is None else values[at], type(getattr(part, name))
                setattr(part, name, kind(value) if kind is float or abs(value) < FAR else kind())
