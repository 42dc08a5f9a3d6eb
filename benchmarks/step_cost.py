"""The whole public step beside the peers' steps, on the same stream of states."""

from __future__ import annotations

import gc
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from benchmarks.peers import ACCELERATION, EDGE, PERIOD, SPEED, BarrierFilter, Horizon, Planner
from benchmarks.quality import LIMITS
from benchmarks.tables import table
from lift_control import Config, Controller

State = tuple[list[float], ...]  # The position, the velocity, the acceleration and the target.
JERK = 50.0
FILTER, MPC, RUCKIG = 'barrier QP (OSQP)', 'linear MPC (OSQP)', 'Ruckig replan'


def _controller(count: int, backend: str) -> Controller:
    joints = [f'joint{n}' for n in range(count)]
    limits = LIMITS | {'max_jerk': JERK}
    values = {'update_rate': 1.0 / PERIOD, 'joints': joints, 'backend': backend}
    return Controller(Config(values | {'joint_limits': dict.fromkeys(joints, limits)}))


def _states(count: int, ticks: int) -> list[State]:
    """Return a closed-loop run among random targets, which every method is then given."""
    controller, r, states = _controller(count, 'auto'), random.Random(0), []
    q = v = u = target = [0.0] * count
    for tick in range(ticks):
        if not tick % 300:
            target = [r.uniform(-0.95, 0.95) for _ in q]
        states.append((q, v, u, target))
        u = list(controller.step(q, v, target).command)
        q = [x + PERIOD * (s + 0.5 * PERIOD * a) for x, s, a in zip(q, v, u, strict=True)]
        v = [s + PERIOD * a for s, a in zip(v, u, strict=True)]
    return states


def _times(step: Callable[..., Any], states: Sequence[Any]) -> list[int]:
    clock, times = time.perf_counter_ns, []
    gc.collect()
    for q, v, a, r in states:
        start = clock()
        step(q, v, a, r)
        times.append(clock() - start)
    return times


def measure(count: int, ticks: int) -> dict[str, Any]:
    """Return the median and the 99.9th percentile in µs. The methods take turns."""
    lists = _states(count, ticks)
    arrays = [tuple(map(np.array, state)) for state in lists]
    barrier = BarrierFilter(count, 10.0, 30.0, EDGE, SPEED)
    horizon = Horizon(count, 0.05, 0.004, EDGE, SPEED, ACCELERATION)
    compiled, python = _controller(count, 'compiled'), _controller(count, 'python')
    cases: dict[str, tuple[Callable[..., Any], Sequence[Any]]] = {
        'lift_control, compiled': (lambda q, v, a, r: compiled.step(q, v, r).command, lists),
        'lift_control, python': (lambda q, v, a, r: python.step(q, v, r).command, lists),
        FILTER: (lambda q, v, a, r: barrier(q, v, 100.0 * (r - q) - 20.0 * v), arrays),
        MPC: (lambda q, v, a, r: horizon(q, v, r), arrays[: ticks * 3 // (2 + count)]),
        RUCKIG: (Planner(count, SPEED, ACCELERATION, JERK).replan, lists),
    }
    times: dict[str, list[int]] = {name: [] for name in cases}
    for turn in range(10):
        for name, (step, states) in cases.items():
            size = len(states) // 10
            times[name] += _times(step, states[turn * size : (turn + 1) * size])
    return {name: np.percentile(each, (50, 99.9)) / 1e3 for name, each in times.items()}


def main(quick: bool = False) -> str:
    """Return the times, and how many times faster than each peer we are at the median."""
    rows = []
    for count in (1, 7, 64):
        found = measure(count, 300 if quick else 9_000)
        for name, (median, tail) in found.items():
            ours = name.startswith('lift_control')
            ratios = [f'{found[p][0] / median:.2f}' if ours else '' for p in (FILTER, MPC, RUCKIG)]
            rows.append([str(count), name, f'{median:.1f}', f'{tail:.0f}', *ratios])
    header = ['Axes', 'Method', 'Median (µs)', '99.9% (µs)']
    return table([*header, 'Times faster than the QP', 'Than MPC', 'Than Ruckig'], rows)


if __name__ == '__main__':
    print(main())
