"""From starting a process to its first command, and its memory, beside an empty node."""

from __future__ import annotations

import numpy as np

from benchmarks.node_run import EMPTY, Settings, measure
from benchmarks.tables import table

CASES: dict[str, Settings] = {EMPTY: None, 'lift_controller': {'backend': 'compiled'}}


def main(quick: bool = False) -> str:
    """Return the quickest start of each, since a discovery that misses adds three seconds."""
    runs = [
        [measure(each, 200.0, 0.2) for each in CASES.values()] for _ in range(1 if quick else 8)
    ]
    starts = np.min([[run.start for run in row] for row in runs], axis=0)
    sizes = np.median([[run.megabytes for run in row] for row in runs], axis=0)
    rows = [
        [name, f'{start:.2f}', f'{start / starts[0]:.2f}', f'{size:.0f}', f'{size / sizes[0]:.2f}']
        for name, start, size in zip(CASES, starts, sizes, strict=True)
    ]
    return table(['Node', 'First command (s)', 'Ratio', 'Resident (MB)', 'Ratio'], rows)
