"""The whole fault campaign, of which the tests run a slice."""

from __future__ import annotations

import statistics
from concurrent.futures import ProcessPoolExecutor

from benchmarks.tables import table
from support import faults

_AT_REST = 0.1  # Of the speed limit.


def row(kind: str, count: int) -> list[str]:
    """Return what one kind of fault does, over all interfaces."""
    runs = [faults.trial(kind, each, seed) for each in faults.INTERFACES for seed in range(count)]
    roomy = [run for run in runs if run.room > 3.0 * faults.STOP]
    times, distances = ([getattr(run, name) for run in runs] for name in ('seconds', 'distance'))
    situations = faults.SITUATIONS
    speeds = [
        faults.loaded_trial(kind, situations[seed % len(situations)], seed) for seed in range(count)
    ]
    return [
        kind,
        f'{statistics.median(times):.2f} / {max(times):.2f}',
        f'{statistics.median(distances):.2f} / {max(distances):.2f}',
        f'{sum(not run.inside for run in roomy)} of {len(roomy)}',
        f'{max(run.speed for run in runs):.2f}',
        f'{sum(speed > _AT_REST for speed in speeds)} of {count}, at up to {max(speeds):.2f}',
    ]


def main(quick: bool = False) -> str:
    """Return a row for each kind of fault."""
    header = ['Fault', 'Time to halt (s)', 'Distance', 'Passed a limit', 'Speed left']
    with ProcessPoolExecutor() as pool:
        rows = pool.map(row, faults.KINDS, [3 if quick else 120] * len(faults.KINDS))
        return table([*header, 'Loaded runs still moving'], rows)


if __name__ == '__main__':
    print(main())
