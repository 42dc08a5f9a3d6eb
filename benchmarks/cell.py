"""The workspace beside a tuned barrier QP: contacts, closest approach, task time and step cost.

`python -m benchmarks.cell` searches for the peer's tuning again, which takes some minutes.
"""

from __future__ import annotations

import functools
import itertools
import time

import numpy as np

from benchmarks.barrier import Barrier
from benchmarks.tables import table
from lift_control import Config, Controller
from support import cell
from support.arms import limits
from support.plants import Wire

ZONES = {
    'post': {'min': [0.35, 0.3, 0.0], 'max': [0.43, 0.38, 0.8]},
    'crate': {'min': [0.4, -0.5, 0.0], 'max': [0.65, -0.25, 0.2]},
    'shelf': {'min': [-0.7, 0.3, 0.5], 'max': [-0.3, 0.7, 0.53]},
    'screen': {'min': [-0.6, -0.62, 0.0], 'max': [0.0, -0.6, 0.6]},
    'rail': {'min': [-0.8, -0.02, 0.95], 'max': [0.8, 0.02, 0.99]},
    'bin': {'min': [-0.65, -0.2, 0.0], 'max': [-0.45, 0.1, 0.15]},
    'lamp': {'center': [0.6, 0.0, 0.7], 'radius': 0.08},
    'camera': {'center': [0.0, 0.55, 0.4], 'radius': 0.05},
    'knob': {'center': [0.1, -0.45, 0.75], 'radius': 0.03},
}
WORKSPACE = {
    'self_collision': True,
    'keep_in': {'cell': {'min': [-0.85, -0.85, 0.0], 'max': [0.85, 0.85, 1.25]}},
    'keep_out': ZONES,
}
GRID = list(itertools.product((2.0, 3.0, 4.0, 6.0, 8.0, 12.0), (20.0, 60.0, 120.0), (0.01,)))
# The quickest that made no contact in `tune`, and the quickest of the low gains that made none.
TUNED = {'CBFpy, quick': (12.0, 60.0, 0.01), 'CBFpy, cautious': (2.0, 60.0, 0.01)}
INTERFACES = ('velocity', 'acceleration')
PATIENCE, ARRIVED = 4.0, 0.01  # Seconds, and radians.


@functools.cache
def setting(arm, interface):
    rate = 250.0 if interface == 'acceleration' else None
    config = Config(cell.parameters(arm, interface, WORKSPACE, rate))
    return config, cell.Judge(cell.urdf_of(arm), config.joints, WORKSPACE, seen=0.1)


@functools.cache
def course(arm, seed, kind):
    """Return a start and a target. For a `task` both are free, and the line between is not."""
    config, _ = setting(arm, 'velocity')
    zones = cell.Judge(
        cell.urdf_of(arm), config.joints, {**WORKSPACE, 'self_collision': False}, seen=0.1
    )
    judge, r, (low, high, *_) = (
        setting(arm, 'velocity')[1],
        np.random.default_rng(seed),
        limits(config),
    )
    for _ in range(20_000):
        start = np.array(cell.HOMES[arm]) + r.uniform(-1.0, 1.0, len(low))
        start[0] = r.uniform(-2.5, 2.5)
        start, end = np.clip([start, start + r.uniform(-0.9, 0.9, len(low))], low + 0.1, high - 0.1)
        if zones.distance(start) < 0.02 or judge.distance(start) < 0.012:
            continue
        if kind == 'ram':
            end = start + 3.0 * (end - start)
        elif zones.distance(end) < 0.02 or judge.distance(end) < 0.012:
            continue
        least = min(zones.distance(start + s * (end - start)) for s in np.linspace(0.0, 1.0, 30))
        if {'task': -0.03 < least < 0.0, 'free': least > 0.02, 'ram': least < -0.03}[kind]:
            return start, end
    raise RuntimeError(f'No {kind} was found for {arm}.')


class Ours:
    def __init__(self, config):
        self.controller, self.costs = Controller(config), []

    def __call__(self, q, v, target):
        q, v, target, began = q.tolist(), v.tolist(), target.tolist(), time.process_time()
        command = self.controller.step(q, v, target).command
        self.costs.append(time.process_time() - began)
        return command


def run(make, arm, interface, seed, kind):
    """Return the time to arrive, MuJoCo's least distance, and the cost of each step."""
    (config, judge), (start, target) = setting(arm, interface), course(arm, seed, kind)
    law, plant, r = make(config), cell.plant_for(config, start), np.random.default_rng(seed)
    judge.least, taken = np.inf, np.inf
    wire, latency = Wire(cell.Judged(plant, judge), config.period), config['uncertainty.latency']
    errors = [config[f'uncertainty.{key}'] for key in ('position', 'velocity', 'acceleration')]
    for tick in range(round((2.0 if kind == 'ram' else PATIENCE) / config.period)):
        noise = [error * r.uniform(-1.0, 1.0, len(start)) for error in errors]
        command = law(plant.q + noise[0], plant.v + noise[1], target)
        wire.tick(command, latency * r.uniform(0.5, 1.0), noise[2])
        if np.abs(plant.q - target).max() < ARRIVED and np.abs(plant.v).max() < 0.1:
            taken = (tick + 1) * config.period
            break
    return taken, judge.least, law.costs


def runs(make, interface, seeds):
    arms = ('ur5', 'panda')
    return {
        kind: [run(make, arms[seed % 2], interface, seed, kind) for seed in seeds]
        for kind in ('free', 'task', 'ram')
    }


def peer(tuning):
    return lambda config: Barrier(config, *tuning)


def main(quick: bool) -> str:
    rows = []
    for interface in (*INTERFACES, 'effort'):
        seeds = range(2 if quick else 10)
        found = {'lift_control': runs(Ours, interface, seeds)}
        for name, tuning in TUNED.items() if interface in INTERFACES else ():
            found[name] = runs(peer(tuning), interface, seeds)
        for name, results in found.items():
            every, times = list(itertools.chain(*results.values())), []
            for kind in ('free', 'task'):
                taken = np.array(
                    [[each[0] for each in r[kind]] for r in (results, *found.values())]
                )
                both = np.isfinite(taken).all(axis=0)
                mean = taken[0, both].mean() if both.any() else np.nan
                times.append(f'{mean:.2f} ({np.isfinite(taken[0]).sum()})')
            costs = 1e6 * np.concatenate(
                [r[2][5:] for kind in results.values() for r in kind[1::2]]
            )
            rows.append(
                [interface, name, f'{sum(each[1] <= 0.0 for each in every)} of {len(every)}']
                + [f'{1e3 * min(each[1] for each in every):.1f}', *times]
                + [f'{np.median(costs):.0f}, {np.percentile(costs, 99):.0f}']
            )
    header = ['Interface', 'Filter', 'Contacts', 'Closest (mm)', 'Free line, s (arrived)']
    return table([*header, 'Blocked line, s (arrived)', 'Panda step, µs: median, 99%'], rows)


def tune():
    """Print each tuning's contacts and time, on other courses than those of the table."""
    for interface, tuning in itertools.product(INTERFACES, GRID):
        results = runs(peer(tuning), interface, range(100, 104))
        every = list(itertools.chain(*results.values()))
        taken = [min(each[0], PATIENCE) for each in results['free'] + results['task']]
        print(
            interface,
            tuning,
            f'{min(e[1] for e in every):.4f} m {np.mean(taken):.3f} s',
            flush=True,
        )


if __name__ == '__main__':
    tune()
