"""The whole controller process, with its action server up, beside an empty node."""

from __future__ import annotations

import time

import numpy as np

from benchmarks.node_rig import awake, stolen_seconds
from benchmarks.node_run import EMPTY, Settings, measure
from benchmarks.tables import table

COMPILED = {'backend': 'compiled'}
CASES: dict[str, tuple[Settings, bool]] = {  # With whether a goal is running.
    EMPTY: (None, False),
    'lift_controller': (COMPILED, False),
    'the same, following a goal': (COMPILED, True),
    'the same, with tick_on_state': (COMPILED | {'tick_on_state': True}, False),
}


def _figures(name: str, rate: float, seconds: float) -> list[float]:
    """Return the CPU a tick, the rate and the jitter."""
    settings, goal = CASES[name]
    run = measure(settings, rate, seconds, goal)
    gaps = np.diff(run.sent)
    return [run.cpu / len(run.sent), 1.0 / gaps.mean(), np.percentile(abs(gaps - 1.0 / rate), 99)]


def main(quick: bool = False) -> str:
    """Return the medians over rounds in which the cases take turns."""
    rounds, rows, began, stolen = 1 if quick else 3, [], time.monotonic(), stolen_seconds()
    for rate, names in ((200.0, list(CASES)), (1000.0, list(CASES)[:2])):
        with awake():
            runs = [[_figures(name, rate, 2.0) for name in names] for _ in range(rounds)]
        medians, jitters = np.median(runs, axis=0), 1e3 * np.array(runs)[:, :, 2].T
        for name, (cpu, achieved, jitter), each in zip(names, medians, jitters, strict=True):
            cost = f'{1e6 * cpu:.0f}', f'{cpu / medians[0][0]:.2f}'
            spread = f'{1e3 * jitter:.2f} ({min(each):.2f} to {max(each):.2f})'
            rows.append([f'{rate:g}', name, *cost, f'{achieved:.1f}', spread])
    header = ['Hz asked', 'Node', 'CPU a tick (µs)', 'Ratio', 'Hz achieved', 'Jitter, 99% (ms)']
    share = (stolen_seconds() - stolen) / (time.monotonic() - began)
    return f'{table(header, rows)}\n\nThe host withheld {share:.0%} of one CPU during these runs.'
