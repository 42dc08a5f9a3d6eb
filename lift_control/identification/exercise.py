"""Gentle moves about where each joint stands, that show what `identify` must measure."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lift_control.config import Config
from lift_control.controller import Controller, Step
from lift_control.controller.check import assess
from lift_control.errors import ConfigError, LiftControlError, suggestion

AMPLITUDE = 0.2  # In rad or m, each way.
_SHARE_OF_RANGE, _SHARE_OF_SPEED = 0.1, 0.5
_REST = 2.0  # Seconds at the start, in which the sensor's noise shows alone.
_RETURN = 2.0  # The least time kept for going back to the start.
_TURN = 0.7  # Moves end within this share of the amplitude. The rest is for overshoot.
_SPEEDS = (1.0, 0.5, 1.0, 0.25, 0.75)  # Several, to tell friction and dead band from delay.
_PAUSES = (0.0, 0.3, 0.0, 0.8, 0.15)  # A reversal without one shows the longest acceleration.


class ExerciseError(LiftControlError):
    """The exercise must stop."""


@dataclass(frozen=True)
class Sweep:
    """Where one joint will stay, and how fast it will go."""

    start: float
    low: float
    high: float
    speed: float  # 0 for a joint that is held.
    push: float
    braking: float
    reaction: float


def _sweep(
    config: Config, index: int, usable: Mapping[str, Any], start: float, amplitude: float
) -> Sweep:
    limits = config.limits[index]
    reach = min(amplitude, _SHARE_OF_RANGE * (limits.max_position - limits.min_position))
    braking = min(usable['braking_up'], usable['braking_down'])
    lag = config.per_joint('model.drive_lag')[index]
    reaction = config['uncertainty.latency'] + 2.0 * config.period + lag
    speed = min(
        _SHARE_OF_SPEED * limits.max_velocity,
        usable['speed'],
        math.sqrt(braking * _TURN * reach),  # Half of a full move is then at this speed.
        _TURN * reach / reaction,
    )
    low, high = max(limits.min_position, start - reach), min(limits.max_position, start + reach)
    return Sweep(
        start, min(low, start), max(high, start), speed, usable['acceleration'], braking, reaction
    )


class _Mover:
    """One joint's way back and forth."""

    def __init__(self, sweep: Sweep, usable: Mapping[str, Any], seed: int) -> None:
        self.sweep, self._random = sweep, random.Random(seed)
        self._ends = [sweep.start + _TURN * (end - sweep.start) for end in (sweep.low, sweep.high)]
        if usable['lowest'] is not None:
            self._ends = [min(max(end, usable['lowest']), usable['highest']) for end in self._ends]
        self._moves, self._velocity, self._goal = seed, 0.0, sweep.start
        self._next = _REST + self._random.uniform(0.0, 0.5)  # When this move or pause is over.

    def velocity(self, time: float, position: float, speed: float) -> float:
        if self._velocity:
            sign = math.copysign(1.0, self._velocity)
            speed = max(0.0, sign * speed)
            stop = speed * self.sweep.reaction + 0.5 * speed * speed / self.sweep.braking
            if sign * (self._goal - position) <= stop or time >= self._next:
                self._velocity, self._next = 0.0, time + _PAUSES[self._moves % len(_PAUSES)]
        elif time >= self._next and self.sweep.speed:
            self._moves += 1
            far = max(self._ends, key=lambda end: abs(end - position))
            self._goal = position + self._random.uniform(0.7, 1.0) * (far - position)
            speed = self.sweep.speed * self._random.choice(_SPEEDS)
            self._velocity = math.copysign(speed, far - position)
            self._next = time + 2.0 * abs(far - position) / speed + 1.0
        return self._velocity

    def homeward(self, position: float) -> float:
        sweep = self.sweep
        pull = (sweep.start - position) / (2.0 * sweep.reaction + sweep.speed / sweep.braking)
        return min(max(pull, -sweep.speed), sweep.speed)


class Exercise:
    """Gives velocity references, which expire, so that the joints stop if their sender dies."""

    def __init__(
        self,
        controller: Controller,
        start: Sequence[float],
        seconds: float = 40.0,
        amplitude: float = AMPLITUDE,
        joints: Collection[str] = (),
    ) -> None:
        """Plan for some joints, or for all."""
        config, usable = controller.config, assess(controller)['joints']
        if config['law'] != 'admissible':
            raise ConfigError('The exercise needs law: admissible, as the other keeps no limit.')
        if strangers := [name for name in joints if name not in config.joints]:
            hint = suggestion(strangers[0], config.joints)
            raise ConfigError(f'The controller has no joint {strangers[0]}.{hint}')
        self.joints, self.seconds = config.joints, seconds
        self._controller, self._movers = controller, []
        self._errors = config.per_joint('uncertainty.position')
        for index, name in enumerate(config.joints):
            sweep = _sweep(config, index, usable[name], start[index], amplitude)
            if joints and name not in joints:
                sweep = replace(sweep, speed=0.0)
            self._movers.append(_Mover(sweep, usable[name], index))
        self.sweeps = [mover.sweep for mover in self._movers]
        ways = [(each.high - each.low) / each.speed for each in self.sweeps if each.speed]
        self._homing = seconds - min(max([_RETURN, *ways]), 0.25 * seconds)

    def check(self, step: Step) -> None:
        """Raise ExerciseError at a fault, or if a joint has left the span that was announced."""
        if step.halt != 'none':
            raise ExerciseError(self._controller.explain(step))
        rows = zip(self.joints, self.sweeps, step.position, step.mode, self._errors, strict=True)
        for name, sweep, position, mode, error in rows:
            if not sweep.low - error <= position <= sweep.high + error:
                raise ExerciseError(
                    f'{name} is at {position:.4g}, outside {sweep.low:.4g} to {sweep.high:.4g}.'
                )
            if mode in ('blind', 'recovering'):
                raise ExerciseError(f'{name} is {mode}, so its limits are not guaranteed.')

    def velocities(self, time: float, step: Step) -> list[float]:
        """Check the newest tick, and return the reference for this many seconds from the start."""
        self.check(step)
        rows = zip(self._movers, step.position, step.estimated_velocity, strict=True)
        if time >= self._homing:
            return [mover.homeward(position) for mover, position, _ in rows]
        return [mover.velocity(time, position, speed) for mover, position, speed in rows]
