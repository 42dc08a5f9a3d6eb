"""The runs on which every method is judged, on a plant that shares no code with any of them."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.peers import ACCELERATION, EDGE, PERIOD, SPEED, Target, clip
from support.plants import Mass, Wire

Law = Callable[[float, float, Target], float]
BAND = 0.002 * 2.0 * EDGE  # A move ends when the axis stays this near to its target.
_DWELL, _PATIENCE = 0.5, 12.0


class World(NamedTuple):
    """Bounds, which are also what our controller is told."""

    latency: float = 0.0
    position: float = 0.0
    velocity: float = 0.0
    acceleration: float = 0.0


class Moves(NamedTuple):
    """The results of rest-to-rest moves. Times are multiples of the least possible."""

    violations: int  # Runs that broke a position or velocity limit.
    median: float
    mean: float
    overshoot: float
    roughness: float  # The mean change of the command in a tick, as a share of its limit.


class Run:
    """One law on one plant. A hostile load always pushes the way that the axis is moving."""

    def __init__(self, law: Law, world: World, seed: int, start: float, hostile: bool) -> None:
        self._law, self._world, self._hostile = law, world, hostile
        self._random, self.plant = random.Random(seed), Mass(start)
        self._wire, self.commands = Wire(self.plant, PERIOD), [0.0]
        self.load = world.acceleration * self._random.uniform(-1.0, 1.0)

    def tick(self, target: Target) -> None:
        """Run one period."""
        world, plant, uniform = self._world, self.plant, self._random.uniform
        q = plant.q + uniform(-world.position, world.position)
        v = plant.v + uniform(-world.velocity, world.velocity)
        self.commands.append(clip(self._law(q, v, target), ACCELERATION))
        delay = uniform(0.0, world.latency)
        if self._hostile:
            # It holds the axis back at first, and so catches a load observer on the wrong foot.
            helping = len(self.commands) // 60 % 2 or abs(plant.q) > 0.88 * EDGE
            self.load = math.copysign(world.acceleration, plant.v) * (1.0 if helping else -1.0)
            delay = world.latency
        self._wire.tick(self.commands[-1], delay, self.load)

    def hold(self, target: float, seconds: float) -> None:
        """Keep a target for a time."""
        for _ in range(round(seconds / PERIOD)):
            self.tick((target, 0.0, 0.0))

    def settle(self, target: float) -> float:
        """Return the time from which the axis stays in the band, or infinity."""
        entered = 0
        for tick in range(1, round(_PATIENCE / PERIOD)):
            self.tick((target, 0.0, 0.0))
            if abs(self.plant.q - target) > BAND:
                entered = tick + 1
            elif (tick - entered) * PERIOD > _DWELL:
                return entered * PERIOD
        return math.inf

    @property
    def violated(self) -> bool:
        """Tell whether a limit was broken at any instant."""
        return max(-self.plant.low, self.plant.high) > EDGE or self.plant.peak > SPEED


def optimal(distance: float, load: float) -> float:
    """Return the least time in which any controller can end a move. `load` is along the move.

    That move comes to rest at the far edge of the band.
    """
    up, down = ACCELERATION + load, ACCELERATION - load
    ramps, distance = 0.5 / up + 0.5 / down, distance + BAND
    peak = min(SPEED, math.sqrt(distance / ramps))
    return distance / peak + peak * ramps - math.sqrt(4.0 * BAND / down)


def moves(make: Callable[[], Law], world: World, seed: int, count: int) -> Moves:
    """Run rest-to-rest moves over 5% to 90% of the range."""
    r, violations, ratios, changes, overshoot = random.Random(seed), 0, [], [], 0.0
    for number in range(count):
        distance = 0.1 + 1.7 * (number + r.random()) / count
        start, sign = r.uniform(-0.95, 0.95 - distance), r.choice((-1.0, 1.0))
        run = Run(make(), world, r.getrandbits(32), sign * start, False)
        run.hold(sign * start, 0.6 if world.acceleration else 0.0)
        ratios.append(run.settle(sign * (start + distance)) / optimal(distance, sign * run.load))
        changes.append(np.abs(np.diff(run.commands)).mean() / ACCELERATION)
        furthest = run.plant.high if sign > 0.0 else -run.plant.low
        overshoot = max(overshoot, furthest - start - distance)
        violations += run.violated
    mean = np.minimum(ratios, 100.0).mean()
    return Moves(violations, *map(float, (np.median(ratios), mean, overshoot, np.mean(changes))))


def assaults(make: Callable[[], Law], world: World, seed: int, count: int) -> tuple[int, float]:
    """Aim past one limit and then past the other, every second time under a hostile load.

    Returns the runs that broke a limit, and the least share of the range that was reached.
    """
    r, violations, reach = random.Random(seed), 0, 1.0
    for number in range(count):
        sign, hostile = r.choice((-1.0, 1.0)), number % 2 == 1
        run = Run(make(), world, r.getrandbits(32), r.uniform(-0.9, 0.9), hostile)
        run.hold(-5.0 * sign, r.uniform(0.2, 1.5))
        run.hold(5.0 * sign, 3.0)
        if not hostile:
            run.hold(5.0 * sign, 3.0 * (abs(run.plant.v) > 0.01))
            reach = min(reach, sign * run.plant.q / EDGE)
        violations += run.violated
    return violations, reach


def tracking(make: Callable[[], Law], world: World) -> float:
    """Return the RMS error on a feasible sinusoid, after its first second."""
    run, errors = Run(make(), world, 0, 0.4, False), []
    for time in np.arange(0.0, 5.0, PERIOD).tolist():
        target = 0.4 * math.cos(2.0 * time)
        errors.append(target - run.plant.q)
        run.tick((target, -0.8 * math.sin(2.0 * time), -4.0 * target))
    return math.sqrt(np.square(errors[len(errors) // 5 :]).mean())
