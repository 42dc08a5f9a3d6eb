"""The newest state of each joint, and how old it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lift_control.config import Config
from lift_control.errors import InputError

LARGEST = 1e9
NEAR = 1.0  # A stamp this close to our clock is on it.
FOREIGN = 60.0  # After that, only one this far behind is not: the rest are late.
_SEAM = math.pi + 1e-3  # An angle that wraps stays within a turn of 0.
_DRIFT = 1e-3  # How fast another clock may fall behind ours.
_MOST_SOURCES = 64
_NEVER = -math.inf


def usable(name: str, value: float) -> float:
    """Return a finite number of a size that a machine could mean, or reject it."""
    if not -LARGEST < value < LARGEST:
        raise InputError(f'{name} is {value}.')
    return value


def nearest_turn(angle: float, reference: float) -> float:
    """Return the angle, plus or minus whole turns, that is nearest to a reference."""
    return reference + math.remainder(angle - reference, math.tau)


def wrapping(config: Config) -> list[bool]:
    """Tell for each joint whether its measured angle wraps."""
    cartesian = config['state.type'] != 'joint_state'
    return [
        limits.angle_wraparound or (cartesian and name == 'yaw')
        for name, limits in zip(config.joints, config.limits, strict=True)
    ]


@dataclass
class _Source:
    """One publisher, known by the names that it sends."""

    pairs: list[tuple[int, int]]  # Our index, and theirs.
    order: list[int]  # Their index of each of our joints, if they have all and none can wrap.
    stamp: float = 0.0
    sampled: float = _NEVER
    on_our_clock: bool = False
    offset: float = math.inf  # The least that a message has been behind our clock.


class States:
    """Merges messages by joint name. Times are the supervisor's, which never run backwards."""

    def __init__(self, config: Config) -> None:
        self._config, count = config, len(config.joints)
        self._estimate, self._stamps = config['state.estimate_velocity'], config['state.use_stamps']
        self._near = max(NEAR, 2.0 * config['state_timeout'])
        self.wraps = wrapping(config)  # A continuous joint joins these once it is seen to wrap.
        self._plain = not any(self.wraps) and not any(each.continuous for each in config.limits)
        self._sources: dict[tuple[object, ...], _Source] = {}
        self._anchors: list[tuple[float, float] | None] = [None] * count
        self.position = [limits.centre for limits in config.limits]
        self.velocity = [0.0] * count
        self.position_time, self.velocity_time = [_NEVER] * count, [_NEVER] * count
        self.fresh = [0.0] * count
        self.stamps_ignored = False  # The last stamp was zero, or from another clock.

    def receive(
        self,
        names: Sequence[str],
        position: Sequence[float] | None,
        velocity: Sequence[float] | None,
        stamp: float,
        now: float,
        skew: float = 0.0,
    ) -> None:
        """Take in a message whole, or raise InputError. A part it never carries is None.

        The stamp and `now` are ROS time; adding `skew` gives the supervisor's.
        """
        source = self._source(names, position is None)
        if not source.pairs:
            return
        if self._estimate:
            velocity = None
            if not stamp:
                raise InputError('The stamp is zero, but state.estimate_velocity needs stamps.')
        if position is not None:
            _check('position', names, position, source.pairs)
        if velocity is not None:
            _check('velocity', names, velocity, source.pairs)
        sampled = self._sampled(source, stamp, now, skew)
        if sampled < source.sampled:
            return  # Overtaken by a newer sample.
        source.stamp, source.sampled = stamp, sampled
        if source.order and position is not None and velocity is not None:
            self.position[:] = map(position.__getitem__, source.order)
            self.velocity[:] = map(velocity.__getitem__, source.order)
            self.position_time[:] = self.velocity_time[:] = [sampled] * len(source.order)
            self.fresh = [1.0] * len(source.order)
            return
        for ours, theirs in source.pairs:
            self.fresh[ours] = 1.0
            if velocity is not None:
                self.velocity[ours], self.velocity_time[ours] = velocity[theirs], sampled
            if position is not None:
                q = position[theirs]
                if self._config.limits[ours].continuous and self.position_time[ours] > _NEVER:
                    self.wraps[ours] |= abs(q - self.position[ours]) > math.pi > abs(q) - _SEAM
                if self.wraps[ours]:
                    q = nearest_turn(q, self.position[ours])
                self.position[ours], self.position_time[ours] = q, sampled
                if self._estimate:
                    self._difference(ours, stamp, sampled)

    def ages(self, time: float) -> list[float]:
        """Return the age of each joint's older part, which is infinite until it has come."""
        sampled = self.position_time
        if sampled == self.velocity_time and sampled.count(sampled[0]) == len(sampled):
            return [time - sampled[0]] * len(sampled)
        return [time - min(q, v) for q, v in zip(sampled, self.velocity_time, strict=True)]

    def expire(self, time: float) -> None:
        """Count all that has come as no newer than `time`: the clock it was stamped on is gone."""
        self._sources.clear()
        self._anchors = [None] * len(self._anchors)
        for times in (self.position_time, self.velocity_time):
            times[:] = [min(each, time) for each in times]

    def _source(self, names: Sequence[str], velocity_only: bool) -> _Source:
        key = (velocity_only, *names)
        source = self._sources.get(key)
        if source is None:
            joints = self._config.joints
            pairs = [(joints.index(name), at) for at, name in enumerate(names) if name in joints]
            if len({ours for ours, _ in pairs}) < len(pairs):
                raise InputError('It names a joint twice.')
            if len(self._sources) >= _MOST_SOURCES:
                del self._sources[max(self._sources, key=lambda k: -self._sources[k].sampled)]
            whole = self._plain and len(pairs) == len(joints)
            order = [theirs for _, theirs in sorted(pairs)] if whole else []
            source = self._sources[key] = _Source(pairs, order)
        return source

    def _sampled(self, source: _Source, stamp: float, now: float, skew: float) -> float:
        if stamp == source.stamp and source.on_our_clock:
            return source.sampled  # A frozen driver's repeats grow old.
        behind = now - stamp
        patience = FOREIGN + self._near if source.on_our_clock else self._near
        source.on_our_clock = self._stamps and stamp != 0.0 and -NEAR <= behind <= patience
        self.stamps_ignored = not source.on_our_clock
        if self._estimate:  # The estimate needs the true time between samples, on any clock.
            drift = _DRIFT * (stamp - source.stamp)
            steady = drift >= 0.0 and behind - source.offset < self._near
            source.offset = min(behind, source.offset + drift) if steady else behind
            return (
                stamp + (min(source.offset, 0.0) if source.on_our_clock else source.offset) + skew
            )
        return (stamp if source.on_our_clock and stamp < now else now) + skew

    def _difference(self, index: int, stamp: float, sampled: float) -> None:
        """Find a velocity over half a period or more, from which the law's estimate starts."""
        q, anchor = self.position[index], self._anchors[index]
        span = stamp - anchor[0] if anchor else math.inf
        if anchor and 0.0 <= span <= self._config['state_timeout'] + self._config.period:
            if span < 0.5 * self._config.period:
                return
            self.velocity[index], self.velocity_time[index] = (q - anchor[1]) / span, sampled
        self._anchors[index] = stamp, q


def _check(
    part: str, names: Sequence[str], values: Sequence[float], pairs: list[tuple[int, int]]
) -> None:
    if len(values) == len(names) and sum(map(abs, values)) < LARGEST:
        return
    remedy = ' Publish it, or set state.estimate_velocity.' if part == 'velocity' else ''
    if len(values) != len(names):
        if not len(values):
            missing = ', '.join(names[theirs] for _, theirs in pairs)
            raise InputError(f'It has no {part} for {missing}.{remedy}')
        raise InputError(f'It has {len(names)} names but {len(values)} values of {part}.')
    for _, theirs in pairs:
        if not -LARGEST < values[theirs] < LARGEST:
            raise InputError(f'The {part} of {names[theirs]} is {values[theirs]}.{remedy}')
