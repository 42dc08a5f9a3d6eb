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


class Score(NamedTuple):
    """One method's results."""

    violations: int  # Runs that broke a position or velocity limit.
    runs: int
    move: float  # The median time, as a multiple of the time-optimal one.
    mean_move: float
    reach: float  # The share of the range that a target past a limit gets to.
    tracking: float
    roughness: float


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
    """Return when a time-optimal move to rest enters the band. `load` is along the move."""
    up, down = ACCELERATION + load, ACCELERATION - load
    ramps = 0.5 / up + 0.5 / down
    peak = min(SPEED, math.sqrt(distance / ramps))
    return distance / peak + peak * ramps - math.sqrt(2.0 * BAND / down)


def score(make: Callable[[], Law], world: World, seed: int, moves: int) -> Score:
    """Run rest-to-rest moves, half as many runs past the limits, and a sinusoid."""
    r, runs, ratios, changes, reached = random.Random(seed), [], [], [], []
    for number in range(moves):
        distance = 0.1 + 1.7 * (number + r.random()) / moves
        start, sign = r.uniform(-0.95, 0.95 - distance), r.choice((-1.0, 1.0))
        runs.append(run := Run(make(), world, r.getrandbits(32), sign * start, False))
        run.hold(sign * start, 0.6 if world.acceleration else 0.0)
        ratios.append(run.settle(sign * (start + distance)) / optimal(distance, sign * run.load))
        changes.append(np.abs(np.diff(run.commands)).mean())
    for number in range(max(2, moves // 2)):
        sign = r.choice((-1.0, 1.0))
        runs.append(
            run := Run(make(), world, r.getrandbits(32), r.uniform(-0.9, 0.9), number % 2 > 0)
        )
        run.hold(-5.0 * sign, r.uniform(0.2, 1.5))
        run.hold(5.0 * sign, 3.0)
        if not number % 2:
            run.hold(5.0 * sign, 3.0 * (abs(run.plant.v) > 0.01))
            reached.append(min(1.0, sign * run.plant.q / EDGE))
    runs.append(run := Run(make(), world, r.getrandbits(32), 0.4, False))
    errors = []
    for time in np.arange(0.0, 5.0, PERIOD).tolist():
        target = 0.4 * math.cos(2.0 * time)
        errors.append(target - run.plant.q)
        run.tick((target, -0.8 * math.sin(2.0 * time), -4.0 * target))
    return Score(
        sum(each.violated for each in runs),
        len(runs),
        float(np.median(ratios)),
        float(np.minimum(ratios, 100.0).mean()),
        min(reached),
        math.sqrt(np.square(errors[len(errors) // 5 :]).mean()),
        float(np.mean(changes)) / ACCELERATION,
    )
