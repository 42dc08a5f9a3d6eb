"""Ordinary machines, under our defaults and under Ruckig with a PID that is tuned for each."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import ruckig

from benchmarks.peers import ACCELERATION, EDGE, SPEED, clip
from benchmarks.tables import table
from support import ordinary
from support.machines import Bench

_PERIOD = 0.01
# The values that tuning may choose from, the most cautious first.
_PLAN = {
    'speed': (0.5, 0.55, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.999),
    'force': (0.4, 0.5, 0.6, 0.75, 0.9, 0.999),
    'jerk': (20.0, 50.0, 100.0, 1000.0),
    'margin': (0.05, 0.02, 0.01, 0.001),
}
_GAINS = {
    'position': {},
    'velocity': {'omega': (3.0, 6.0, 10.0, 15.0)},
    'effort': {'omega': (6.0, 8.0, 10.0, 13.0, 16.0, 20.0), 'integral': (0.1, 0.0, 0.2, 0.3)},
}


class Result(NamedTuple):
    """One machine's course: a move of 1, and then a target past each limit."""

    broken: bool
    time: float  # As a multiple of the least.
    reach: float  # The share of the range.
    stir: float  # How far the command swings at rest, as a share of its range.


class Follower:
    """Ruckig's profile, fed forward, with a critically damped PID on where it was a tick ago."""

    period = _PERIOD

    def __init__(self, name: str, tuning: dict[str, float], start: float) -> None:
        parameters, self._k = ordinary.MACHINES[name][0], tuning
        self._interface = parameters['command_interface']
        self._weight = 9.81 * (name == 'light lift')
        self._generator, self._plan = ruckig.Ruckig(1, _PERIOD), ruckig.InputParameter(1)
        self._plan.max_velocity = [tuning['speed'] * SPEED]
        self._plan.max_acceleration = [tuning['force'] * ACCELERATION]
        self._plan.max_jerk, self._plan.current_position = [tuning['jerk']], [start]
        self._output, self._start = ruckig.OutputParameter(1), start
        self._before, self._sum, self._slope, self._error = (start, 0.0), 0.0, 0.0, 0.0

    def hold(self, q: list[float], v: list[float] | None) -> Any:
        """Stay at the start."""
        return self.step(q, v, [self._start])

    def step(self, q: list[float], v: list[float] | None, target: list[float]) -> Any:
        """Return the next command."""
        plan, omega = self._plan, self._k.get('omega', 0.0)
        r, w = plan.current_position[0], plan.current_velocity[0]
        plan.target_position = [clip(target[0], EDGE - self._k['margin'])]
        self._generator.update(plan, self._output)
        self._output.pass_to_input(plan)
        error, rate = self._before[0] - q[0], self._before[1] - (v[0] if v else 0.0)
        if v is None:  # Filter the error's own slope, so that the filter's lag draws no command.
            self._slope += 0.4 * ((error - self._error) / _PERIOD - self._slope)
            rate, self._error = self._slope, error
        self._before, command = (r, w), plan.current_position[0]
        if self._interface == 'velocity':
            command = (command - r) / _PERIOD + omega * error
        elif self._interface == 'effort':
            self._sum += self._k['integral'] * omega**3 * error * _PERIOD
            command = (plan.current_velocity[0] - w) / _PERIOD + self._sum
            command = self._weight + clip(
                command + omega * (omega * error + 2 * rate), ACCELERATION
            )
        return SimpleNamespace(command=[command])


def course(bench: Bench, interface: str) -> Result:
    """Run a machine that rests at -0.5."""
    time = bench.settle(0.5) / ordinary.LEAST_TIME
    whole = {'effort': ACCELERATION, 'velocity': SPEED, 'position': EDGE}[interface]
    stir = float(np.ptp(bench.commands[-100:])) / (2.0 * whole)
    bench.run(3.0, 9.0)
    plant, top = bench.plant, bench.plant.q
    bench.run(5.0, -9.0)
    broken = max(-plant.low, plant.high) >= EDGE or plant.peak >= SPEED
    return Result(broken, time, (top - plant.q) / (2.0 * EDGE), stir)


def peer(name: str, tuning: dict[str, float]) -> Result:
    """Run the course under Ruckig and a PID."""
    parameters, build, settings = ordinary.MACHINES[name]
    bench = Bench(Follower(name, tuning, -0.5), build(-0.5), **settings)
    bench.run(1.0)
    return course(bench, parameters['command_interface'])


def tune(run: Callable[..., Result], grid: dict[str, tuple[float, ...]]) -> dict[str, float]:
    """Search one setting at a time: no limit broken, a quiet command, and the quickest move."""

    @functools.cache
    def cost(values: tuple[float, ...]) -> tuple[bool, bool, float]:
        found = run(dict(zip(grid, values, strict=True)))
        return found.broken, found.stir > 0.1, found.time - 0.1 * found.reach

    best, before = tuple(values[0] for values in grid.values()), None
    while best != before:
        before = best
        for at, values in enumerate(grid.values()):
            best = min([best, *((*best[:at], each, *best[at + 1 :]) for each in values)], key=cost)
    return dict(zip(grid, best, strict=True))


def row(name: str, quick: bool) -> list[str]:
    """Return our results and the peer's, side by side."""
    interface = ordinary.MACHINES[name][0]['command_interface']
    grid = _PLAN | _GAINS[interface]
    if quick:
        grid = {key: values[:1] for key, values in grid.items()}
    tuning = tune(functools.partial(peer, name), grid)
    both = course(ordinary.bench(name), interface), peer(name, tuning)
    return [
        name,
        ' / '.join('yes' if each.broken else 'no' for each in both),
        ' / '.join(f'{each.time:.2f}' if math.isfinite(each.time) else 'never' for each in both),
        ' / '.join(f'{each.reach:.1%}' for each in both),
        ' / '.join(f'{each.stir:.1%}' for each in both),
    ]


def main(quick: bool = False) -> str:
    """Return the machines' table, and that of jerk-limited moves on exact plants."""
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(functools.partial(row, quick=quick), ordinary.MACHINES))
    header = ['Machine', 'Broke a limit', 'Move time', 'Range reached', 'Command at rest']
    moves, count = [], 5 if quick else 400
    for interface in ('acceleration', 'velocity', 'position'):
        for rate in (100, 500):
            ratios = [ordinary.against_ruckig(interface, rate, seed) for seed in range(count)]
            moves.append([interface, str(rate), f'{np.median(ratios):.3f}', f'{max(ratios):.3f}'])
    return f'{table(header, rows)}\n\n{table(["Interface", "Hz", "Median", "Worst"], moves)}'


if __name__ == '__main__':
    print(main())
