"""From a state's stamp to its command, with and without tick_on_state, and what that buys."""

from __future__ import annotations

import random

import numpy as np

from benchmarks.node_rig import awake
from benchmarks.node_run import EMPTY, Settings, measure
from benchmarks.tables import table
from support import configs, plants
from support.machines import Bench

RATE, LAG = 200.0, 0.008
TIMER = 'lift_controller, on its timer'
CASES: dict[str, Settings] = {EMPTY: None, TIMER: {}, 'with tick_on_state': {'tick_on_state': True}}
PLANTS = {
    'position': lambda: plants.PositionDrive(-0.5, lag=LAG),
    'velocity': lambda: plants.VelocityDrive(-0.5, lag=LAG),
    'acceleration': lambda: plants.Mass(-0.5),
}


def _move(interface: str, least: float, most: float) -> float:
    """Return the simulated time of a move of 1 rad, with these latencies declared and true."""
    uncertainty = {'min_latency': least, 'latency': most, 'position': 2e-4, 'velocity': 5e-3}
    law = configs.controller(
        rate=RATE,
        command_interface=interface,
        uncertainty=uncertainty,
        model={'drive_lag': 0.0 if interface == 'acceleration' else LAG},
    )
    draw = random.Random(0)
    bench = Bench(law, PLANTS[interface](), lambda: draw.uniform(least, most), (2e-4, 5e-3))
    return bench.settle(0.5, 12.0)


def main(quick: bool = False) -> str:
    """Return the figures of all rounds together. The cases take turns."""
    with awake():
        runs = [
            [measure(each, RATE, 1.0 if quick else 5.0) for each in CASES.values()]
            for _ in range(1 if quick else 3)
        ]
    cases = dict(zip(CASES, zip(*runs, strict=True), strict=True))
    delays = {name: np.concatenate([run.delays for run in each]) for name, each in cases.items()}
    rows = []
    for name, each in cases.items():
        median, late = np.percentile(delays[name], (50, 99))
        row = [f'{1e3 * median:.2f} / {1e3 * late:.2f}', f'{median / np.median(delays[TIMER]):.2f}']
        if name != EMPTY:
            least = float(delays[name].min())
            most = float(np.percentile(np.concatenate([run.latencies for run in each]), 99))
            row.append(f'{1e3 * least:.1f} to {1e3 * most:.1f}')
            row += [f'{_move(interface, least, most):.2f}' for interface in PLANTS]
        rows.append([name, *row, *[''] * (3 + len(PLANTS) - len(row))])
    header = ['Node', 'Median / 99% (ms)', 'Ratio', 'Declared (ms)']
    return table([*header, *(f'{interface.title()} (s)' for interface in PLANTS)], rows)
