"""Read a bag once, and judge each joint against its limits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lift_control.bags.analyzing.decimate import Cloud
from lift_control.bags.analyzing.halt_log import HaltLog
from lift_control.bags.analyzing.joint_statistics import Joint, Moments
from lift_control.bags.analyzing.limit_overrides import GivenLimits
from lift_control.bags.analyzing.loop_performance import Performance, Spread
from lift_control.bags.analyzing.suggested_uncertainty import suggest
from lift_control.bags.reporting.units import base_unit
from lift_control.bags.storage import states, ticks
from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.clock import Clock
from lift_control.bags.storage.reader import Bag, Progress, Topic
from lift_control.bags.storage.topic_choice import choose, joints_on, named, state_topic
from lift_control.config import Config, Limits
from lift_control.errors import BagError

Sink = Callable[[str, Array, Array], None]  # Takes a joint, times, and its three signals.
_STATE_TOPICS = {
    'joint_state': Topic('/joint_states', states.JOINT_STATE),
    'odometry': Topic('/odom', states.ODOMETRY),
}
_ROUNDING = 1.0 - 1e-9  # A command's acceleration is a quotient, and may round past its limit.


class Analysis:
    """The motion comes from a state topic where there is one, as it also covers idle times."""

    def __init__(self, bag: Bag, topic: str | None, given: GivenLimits, draw: bool = False) -> None:
        """Choose the topics. With `draw`, keep what the report needs."""
        self._bag, self._given, self._clock = bag, given, Clock()
        self.joints: dict[str, Joint] = defaultdict(lambda: Joint(draw))
        self.performance, self._delays, self._halts = Performance(), Spread(), HaltLog()
        self.path, self._draw = Cloud(), draw  # Of a base, as x and y.
        self.configs = ticks.configurations(bag)
        self.config: Config | None = next(iter(self.configs.values()), None)
        self.records: Topic | None = None
        self.states: Topic | None = None
        self._choose(topic)
        self._changes: list[tuple[int, Config | None]] = []  # By time of receipt.
        self._limits: dict[tuple[str, Config | None], Limits] = {}
        self._sink: Sink | None = None
        self._malformed, self._end = 0, 0.0
        self._spatial: Any = None
        if given.workspace or any(each.workspace for each in self.configs.values()):
            from lift_control.bags.analyzing.spatial import Spatial

            self._spatial = Spatial(given.workspace, bag.warn)

    def _choose(self, name: str | None) -> None:
        bag, records = self._bag, ticks.record_topics(self._bag)
        if not named(records, name):
            self.states = state_topic(bag, name, self._given.joints)
            self.config = self.config if len(records) == 1 else None
            self.records = records[0] if self.config else None
            return
        self.records = choose(bag, records, name, 'admissibility records')
        first = ticks.first_ticks(bag, self.records)
        self.config = self.configs.get(first.checksum) if first else None
        namespace = self.records.name.rsplit('/', 2)[0]
        kind = self.config['state.type'] if self.config else 'joint_state'
        if first and kind in _STATE_TOPICS:
            topic = Topic(namespace + _STATE_TOPICS[kind].name, _STATE_TOPICS[kind].kind)
            if topic in bag.counts and set(first.joints) <= joints_on(bag, topic):
                self.states = topic

    def run(self, progress: Progress | None = None, sink: Sink | None = None) -> dict[str, Any]:
        """Return what `analyze --json` prints. `sink` sees every sample of the motion."""
        bag, self._sink = self._bag, sink
        with np.errstate(all='ignore'):
            for batches in bag.batches([t for t in (self.records, self.states) if t], progress):
                for run in ticks.decode(bag, batches[self.records]) if self.records else ():
                    self._add_ticks(run)
                if self.states:
                    self._add_states(
                        self.states, states.decode(self.states.kind, batches[self.states])
                    )
        self._check_coverage()
        joints = {
            name: {'unit': self._unit(name), **joint.summary()}
            for name, joint in self.joints.items()
        }
        for name, tracking in self.performance.joints.items():
            joints[name] |= tracking.summary()
        limits = [each for joint in joints.values() for each in joint['limits'].values()]
        workspace = self._spatial.summary() if self._spatial else None
        limits += workspace['limits'].values() if workspace else ()
        result = {
            'bag': str(bag.path),
            'topics': [each.name for each in (self.states, self.records) if each],
            'duration': self._end,
            'limits_checked': len(limits),
            'violations': sum(each['violations'] for each in limits),
            'halts': self._halts.halts,
            'joints': joints,
            **({'workspace': workspace} if workspace else {}),
            'loop': self.performance.summary() if self.performance.ticks else None,
            'suggested_uncertainty': suggest(
                self.joints, self.performance, self._delays, self.config
            ),
            'warnings': bag.warnings,
        }
        return dict(plain(result))

    def _unit(self, name: str) -> str | None:
        """Return 'rad' or 'm' where anything tells. A JointState does not."""
        config, units = self.config, self._given.units
        if name in units:
            return units[name]
        if self.states and self.states.kind == states.ODOMETRY:
            return 'rad' if name == 'yaw' else 'm'
        return base_unit(config, name) if config else None

    def _moments(self, topic: str, stamps: Array, received: Array) -> Moments:
        times, stamped = self._clock.times(topic, stamps, received)
        self._end = max(self._end, times.max())
        return Moments(times, received, stamped)

    def _limits_of(self, name: str, config: Config | None) -> Limits:
        if (name, config) not in self._limits:
            ours = config and name in config.joints
            recorded = config.limits[config.joints.index(name)] if config and ours else Limits()
            self._limits[name, config] = self._given.over(recorded, name, self._bag.warn)
        return self._limits[name, config]

    def _add_states(self, topic: Topic, found: states.States) -> None:
        self._malformed += found.malformed
        if not len(found.received):
            return
        moments = self._moments('states', found.stamps, found.received)
        delays = (found.received - found.stamps) / 1e9
        self._delays.add(delays[np.abs(delays) < 60.0])
        if self._draw and topic.kind == states.ODOMETRY:
            points = np.array([found.joints[axis][0] for axis in ('x', 'y')])
            self.path.add(*points[:, np.isfinite(points).all(axis=0)])
        changes = self._changes or [(0, self.config)]
        starts = np.searchsorted(found.received, [time for time, _ in changes[1:]]).tolist()
        for (_, config), start, end in zip(changes, [0, *starts], [*starts, None], strict=True):
            part = slice(start, end)
            for name, values in found.joints.items() if len(found.received[part]) else ():
                limits = self._limits_of(name, config)
                wraps = limits.angle_wraparound or (topic.kind == states.ODOMETRY and name == 'yaw')
                self._add_motion(name, moments.where(part), values[:, part], limits, wraps)
            if self._spatial and len(found.received[part]):
                motion = {name: values[:2, part] for name, values in found.joints.items()}
                self._spatial.add(moments.where(part), motion, config)
        del self._changes[: max(0, len(self._changes) - 1)]

    def _add_motion(
        self, name: str, moments: Moments, values: Array, limits: Limits, wraps: bool
    ) -> None:
        values = self.joints[name].add_state(moments, values, limits, wraps)
        if self._sink:
            self._sink(name, moments.times, values)

    def _add_ticks(self, run: ticks.Ticks) -> None:
        config = self.configs.get(run.checksum)
        if config is None or config.joints != run.joints:
            config = None
            self._bag.warn('Some records name a configuration that the bag does not hold.')
        if not self._changes or self._changes[-1][1] is not config:
            self._changes.append((int(run.received[0]), config))
        self.performance.add(run, config)
        stamps = np.rint(run.head('time').clip(-9e9, 9e9) * 1e9).astype(np.int64)
        moments = self._moments('records', stamps, run.received)
        self._halts.add(run, moments.times)
        signals = dict(_commanded(run, config))
        signals['target'] = np.where(run.head('request') == 0.0, run.rows('goal'), np.nan)
        for index, name in enumerate(run.joints):
            for signal, rows in signals.items():
                self.joints[name].add(signal, moments, rows[index], self._limits_of(name, config))
        if not self.states:
            fresh, ages = run.rows('fresh') != 0.0, run.rows('age')
            unknown = np.full(len(stamps), np.nan)
            parts = zip(run.joints, run.rows('position'), run.rows('velocity'), strict=True)
            for index, (name, position, velocity) in enumerate(parts):
                sampled = moments._replace(times=moments.times - ages[index])
                values = np.array([position, velocity, unknown])[:, fresh[index]]
                limits = self._limits_of(name, config)
                self._add_motion(name, sampled.where(fresh[index]), values, limits, False)
            if self._spatial:
                motion = np.stack([run.rows('position'), run.rows('velocity')], axis=1)
                self._spatial.add(moments, dict(zip(run.joints, motion, strict=True)), config)

    def _check_coverage(self) -> None:
        bag, given = self._bag, self._given
        source = (self.states or self.records or Topic('', '')).name
        if not any(joint.samples for joint in self.joints.values()):
            raise BagError(f'{bag.path} has no usable state on {source}. {bag.listing()}')
        if given.joints and not any(map(given.cover, self.joints)):
            raise BagError(
                f'The limits are for {", ".join(given.joints)}, but {source} has '
                f'{", ".join(self.joints)}. Give the limits of this robot, or another --topic.'
            )
        if absent := [name for name in dict.fromkeys(given.expected) if name not in self.joints]:
            bag.warn(f'{source} has no {", ".join(absent)}, so that was not checked.')
        for warning in given.unused(self.joints):
            bag.warn(warning)
        if (more := self._halts.count - len(self._halts.halts)) > 0:
            bag.warn(f'There are {more} more halts than are listed.')
        if self._malformed:
            bag.warn(f'{self._malformed} messages on {source} are malformed, and were skipped.')
        for name, joint in self.joints.items():
            if joint.estimated:
                bag.warn(f'{name} lacks velocities, so they are differences of its positions.')
            for signal in ('position', 'velocity'):
                if signal not in joint.lowest:
                    bag.warn(f'The {signal} of {name} is unknown, so it was not checked.')


def _commanded(run: ticks.Ticks, config: Config | None) -> Iterable[tuple[str, Array]]:
    """Yield the commands, and the acceleration and effort that they asked for."""
    yield 'command', run.rows('command')
    if config is None:
        return
    interface = config['command_interface']
    bounds = np.array([[each.max_acceleration, each.max_effort] for each in config.limits])
    if interface in ('acceleration', 'effort'):
        yield 'commanded acceleration', _ROUNDING * run.rows('applied')
    else:
        yield (
            'commanded acceleration',
            _ROUNDING * (bounds[:, :1] - run.rows('acceleration_margin')),
        )
    if interface == 'effort':
        yield 'commanded effort', run.rows('command')
    elif not config['model.type'].endswith('double_integrator'):
        yield 'commanded effort', _ROUNDING * (bounds[:, 1:] - run.rows('effort_margin'))


def plain(value: Any) -> Any:
    """Return a result with Python's own numbers, and None for those that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
