"""From starting a process to its first command, and its memory, beside an empty node."""

from __future__ import annotations

import numpy as np

from benchmarks.node_run import EMPTY, Settings, measure
from benchmarks.tables import table

CASES: dict[str, Settings] = {EMPTY: None, 'lift_controller': {'backend': 'compiled'}}


def main(quick: bool = False) -> str:
    """Return the medians over rounds in which the cases take turns. The first fills the caches."""
    rounds = range(2 if quick else 12)
    runs = [[measure(each, 200.0, 0.2) for each in CASES.values()] for _ in rounds][1:]
    medians = np.median([[(run.start, run.megabytes) for run in row] for row in runs], axis=0)
    rows = [
        [name, f'{start:.2f}', f'{later:.2f}', f'{memory:.0f}', f'{larger:.2f}']
        for name, (start, memory), (later, larger) in zip(
            CASES, medians, medians / medians[0], strict=True
        )
    ]
    return table(['Node', 'First command (s)', 'Ratio', 'Resident (MB)', 'Ratio'], rows)
