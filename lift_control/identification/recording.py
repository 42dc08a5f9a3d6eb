"""Read each joint's commands and states out of a bag."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lift_control.bags.storage import commands, states, ticks
from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.reader import Bag, Progress, Topic
from lift_control.bags.storage.topic_choice import choose, joints_on, named
from lift_control.config import Config
from lift_control.errors import BagError, listed
from lift_control.identification import command_series, timing
from lift_control.identification.sifting import FEWEST, rising, trace_of
from lift_control.identification.timing import Timeline, Timing
from lift_control.identification.trace import Trace

_TICK = ('time', 'halt')
_JOINT = ('command', 'position', 'velocity', 'age', 'fresh')


class Recording(NamedTuple):
    """A joint with too few states or commands has no trace."""

    traces: dict[str, Trace]
    timing: Timing
    topics: list[str]


class _Contents:
    """The numbers in the chosen topics, read in one pass."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._parts: dict[str, list[Array]] = defaultdict(list)
        self.commands: list[commands.Commands] = []

    def __getitem__(self, key: str) -> Array:
        return np.concatenate(self._parts[key], axis=-1) if self._parts[key] else np.empty(0)

    def add_states(self, found: states.States) -> None:
        ours = [name for name in (*self._config.joints, 'yaw') if name in found.joints]
        kept = np.zeros(len(found.received), bool)
        for name in ours:
            kept |= np.isfinite(found.joints[name][0])
        self._parts['stamps'].append(found.stamps[kept])
        self._parts['received'].append(found.received[kept])
        absent = np.full((2, len(kept)), np.nan)
        for name in dict.fromkeys([*self._config.joints, 'yaw']):
            self._parts[f'state {name}'].append(found.joints.get(name, absent)[:2, kept])

    def add_ticks(self, run: ticks.Ticks) -> None:
        if set(self._config.joints) <= set(run.joints):
            order = [run.joints.index(name) for name in self._config.joints]
            for key in _TICK:
                self._parts[key].append(run.head(key).copy())
            for key in _JOINT:
                self._parts[key].append(run.rows(key)[order])


def _record_topic(bag: Bag, config: Config) -> Topic | None:
    """Return our own controller's records of these joints, which have exact times."""
    firsts = {topic: ticks.first_ticks(bag, topic) for topic in ticks.record_topics(bag)}
    found = [t for t, run in firsts.items() if run and set(config.joints) <= set(run.joints)]
    if len(found) != 1:
        return None
    run, interface = firsts[found[0]], config['command_interface']
    recorded = ticks.configurations(bag).get(run.checksum) if run else None
    if recorded and recorded['command_interface'] != interface:
        raise BagError(
            f'{bag.path} was recorded with command_interface {recorded["command_interface"]}, but '
            f'{config.origin or "the parameters"} has {interface}.'
        )
    return found[0]


def _state_topics(bag: Bag, config: Config, name: str | None, other: str | None) -> list[Topic]:
    topics = named(bag.topics(states.JOINT_STATE, states.ODOMETRY), name)
    topics = [each for each in topics if not (other and named([each], other))]
    topics = [each for each in topics if joints_on(bag, each) & set(config.joints)]
    return topics if name else [t for t in topics if not command_series.COMMANDING.search(t.name)]


def read(
    bag: Bag,
    config: Config,
    state_name: str | None = None,
    command_name: str | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Raises BagError unless the bag has states and commands for some of the joints."""
    records = None if command_name else _record_topic(bag, config)
    candidates, state = _state_topics(bag, config, state_name, command_name), None
    if state_name or len(candidates) == 1 or not records:
        state = choose(bag, candidates, state_name, f'states of {listed(config.joints)}')
    source = records or command_series.command_topic(bag, config, command_name, state)
    contents, topics = _Contents(config), [each for each in (state, source) if each]
    for batches in bag.batches(topics, progress):
        if state:
            contents.add_states(states.decode(state.kind, batches[state]))
        if records:
            for run in ticks.decode(bag, batches[records]):
                contents.add_ticks(run)
        elif batches[source].data:
            interface = config['command_interface']
            found = commands.decode(source.kind, batches[source], config.joints, interface)
            contents.commands.append(found)
    if len(contents['time' if records else 'stamps']) < FEWEST:
        raise BagError(f'{bag.path} is too short to show anything. {bag.listing()}')
    traces, found_timing = _ours(contents, config) if records else _theirs(contents, config, source)
    traces = {name: trace for name, trace in traces.items() if trace.usable.sum() >= FEWEST}
    if not traces:
        raise BagError(f'{bag.path} has no stretch with both states and commands. {bag.listing()}')
    return Recording(traces, found_timing, [each.name for each in topics])


def _ours(contents: _Contents, config: Config) -> tuple[dict[str, Trace], Timing]:
    origin = contents['time'][0]
    sent, ages, fresh = contents['time'] - origin, contents['age'], contents['fresh'] != 0.0
    stamps = (contents['stamps'] - round(origin * 1e9)) / 1e9
    shared = len(stamps) >= FEWEST and abs(np.median(stamps) - np.median(sent)) < 0.5 * sent[-1]
    shared = shared and config['state.use_stamps'] and np.ptp(stamps) > 0.5 * sent[-1]
    running, issued = contents['halt'] == 0.0, contents['command']
    seen = np.array([contents['position'], contents['velocity']])
    if config['state.estimate_velocity']:  # The record then holds no measurement of it.
        seen[1] = np.nan
    traces = {}
    for index, name in enumerate(config.joints):
        times, state = (sent - ages[index])[fresh[index]], seen[:, index, fresh[index]]
        if shared:
            times, state = stamps, contents[f'state {name}']
        if trace := trace_of(config, index, times, state, sent, issued[index], sent[~running]):
            traces[name] = trace
    ages = ages[:, running] if running.any() else ages
    interval = max((trace.interval for trace in traces.values()), default=0.0)
    span = float(ages.min()), float(ages.max())
    late = timing.lateness(sent, config.period)
    stamped = bool(not len(stamps) or np.ptp(stamps) > 0.0)
    return traces, Timing(span[0], max(span[1], span[0] + interval), late, stamped)


def _theirs(contents: _Contents, config: Config, source: Topic) -> tuple[dict[str, Trace], Timing]:
    timeline = Timeline(contents['stamps'], contents['received'])
    found, times = commands.joined(contents.commands), timeline.states
    yaw = contents['state yaw'][0]
    body = source.kind in commands.CARTESIAN and config['command.frame'] == 'body'
    if body and (known := rising(times, yaw)).any():
        at = timeline.of_receipts(found.received)
        headings = np.interp(at, times[known], np.unwrap(yaw[known]))
        found = command_series.in_the_fixed_frame(found, config.joints, headings)
    traces, timings = {}, []
    arrived = timeline.of_receipts(contents['received'])
    stalls = timing.stalls(times, arrived)
    for index, name in enumerate(config.joints):
        state = contents[f'state {name}']
        if not (kept := rising(times, state[0])).any():
            continue
        start = state[0, kept][0] if config['command_interface'] == 'position' else 0.0
        sent, values = command_series.series(found, index, timeline, start)
        if trace := trace_of(config, index, times, state, sent, values, stalls):
            traces[name] = trace
            late = timing.lateness(trace.command_times, config.period)
            timings.append(timing.observed(times[kept], arrived[kept], trace.command_times, late))
    least = min((each.youngest for each in timings), default=0.0)
    oldest, late = np.max([(0.0, 0.0), *((t.oldest, t.lateness) for t in timings)], 0).tolist()
    return traces, Timing(least, oldest, late, timeline.stamped)
