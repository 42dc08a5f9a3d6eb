"""Find a bag's commands, and turn them into values that each stand until the next."""

from __future__ import annotations

import re

import numpy as np
from scipy import interpolate

from lift_control.bags.storage import commands, states, ticks
from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.commands import Commands
from lift_control.bags.storage.reader import Bag, Topic
from lift_control.bags.storage.topic_choice import named
from lift_control.config import Config
from lift_control.errors import BagError, listed
from lift_control.identification.timing import Timeline

COMMANDING = re.compile(r'command|cmd|setpoint|desired|target|goal')
_STREAM = 0.11  # Single points that come this often, in s, are setpoints and not moves.
_SAMPLING = 0.004  # Of a trajectory's path, in s.
_FOREIGN = 60.0


def command_topic(bag: Bag, config: Config, name: str | None, state: Topic | None) -> Topic:
    """Return the named topic, or the only one that has commands for these joints."""
    interface, records = config['command_interface'], ticks.record_topics(bag)
    topics = [each for each in bag.topics(*commands.KINDS) if each not in (state, *records)]
    usable = []
    for topic in named(topics, name):
        found = commands.decode(topic.kind, bag.sample(topic, 200), config.joints, interface)
        if np.isfinite(found.values).any() and (name or '/reference' not in topic.name):
            usable.append(topic)
    if not name:
        likely = [each for each in usable if COMMANDING.search(each.name)]
        usable = likely or [each for each in usable if each.kind != states.JOINT_STATE]
    if len(usable) > 1:
        names = ', '.join(each.name for each in usable)
        raise BagError(f'{bag.path} has several commands: {names}. Choose one with --commands.')
    if not usable:
        raise BagError(
            f'{bag.path} has no commands in {interface} for {listed(config.joints)}'
            f'{f" on {name}" if name else ""}. An array needs one value for each joint, in that '
            f'order. Check command_interface, or give --commands. {bag.listing()}'
        )
    return usable[0]


def series(found: Commands, column: int, timeline: Timeline, start: float) -> tuple[Array, Array]:
    """Return the times and the values for one joint, whose first trajectory begins at `start`."""
    found = Commands(*(each[np.isfinite(found.values[:, column])] for each in found))
    times, values = timeline.of_receipts(found.received), found.values[:, column]
    firsts = np.flatnonzero(np.diff(found.received, prepend=-1))
    single = len(firsts) == len(times) and len(times) > 1
    if not found.offsets.any() or (single and np.median(np.diff(times)) <= _STREAM):
        return times, values
    starts = (found.stamps - timeline.first_stamp) / 1e9
    starts = np.where((found.stamps != 0) & (np.abs(starts - times) < _FOREIGN), starts, times)
    parts = []
    for first, end in zip(firsts, [*firsts[1:], len(times)], strict=True):
        knots, unique = np.unique(starts[first] + found.offsets[first:end] / 1e9, return_index=True)
        path, slopes = values[first:end][unique], found.slopes[first:end, column][unique]
        begin = max(times[first], starts[first])
        if knots[0] > begin:  # A trajectory controller starts from where the last one had got to.
            knots, path, slopes = (
                np.append(*each) for each in ((begin, knots), (start, path), (0.0, slopes))
            )
        last = min(knots[-1], times[end]) if end < len(times) else knots[-1]
        sampled = np.arange(begin, max(last, begin) + 0.5 * _SAMPLING, _SAMPLING)
        # Each value is the one for the middle of the time that it stands.
        middles = (sampled + 0.5 * _SAMPLING).clip(knots[0], knots[-1])
        if len(knots) > 1 and np.isfinite(slopes).all():
            points = interpolate.CubicHermiteSpline(knots, path, slopes)(middles)
        else:
            points = np.interp(middles, knots, path)
        parts.append((sampled, points))
        start = points[-1]
    return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])


def in_the_fixed_frame(found: Commands, joints: tuple[str, ...], yaw: Array) -> Commands:
    """Turn vectors in the body's frame by its heading at each."""
    values = found.values.copy()
    x, y = (found.values[:, joints.index(n)] if n in joints else 0.0 * yaw for n in ('x', 'y'))
    turned = {'x': np.cos(yaw) * x - np.sin(yaw) * y, 'y': np.sin(yaw) * x + np.cos(yaw) * y}
    for name in set(turned) & set(joints):
        values[:, joints.index(name)] = turned[name]
    return found._replace(values=values)
