"""The exercise and `identify` on drawn machines."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

from benchmarks.tables import table
from support import commissioning
from support.drawn_machines import FAMILIES, draw


def _reach(count: int) -> str:
    results: dict[str, list[tuple[commissioning.Trial, float]]] = {name: [] for name in FAMILIES}
    missed = []
    for seed in range(count):
        spec = draw(seed)
        with tempfile.TemporaryDirectory() as folder:
            result, trial = commissioning.commission(spec, seed, Path(folder))
        error = abs(result['joints']['a']['delay'] - spec.mean_delay)
        results[FAMILIES[seed % len(FAMILIES)]].append((trial, error))
        missed += [str(seed)] * (trial.broken or bool(trial.alarm) or not trial.good)
    results['all'] = [each for found in results.values() for each in found]
    rows = []
    for name, found in results.items():
        trials, errors = zip(*found, strict=True)
        times = [each.slowness for each in trials]
        rows.append(
            [
                name,
                str(len(trials)),
                str(sum(each.broken for each in trials)),
                str(sum(bool(each.alarm) for each in trials)),
                f'{statistics.mean(each.good for each in trials):.1%}',
                f'{min(each.reach for each in trials):.1%}',
                f'{statistics.median(times):.2f}, {max(times):.2f}',
                f'{1e3 * statistics.median(errors):.2f}',
            ]
        )
    header = ['Machines', 'Count', 'Broke a limit', 'False alarm', 'Met all three', 'Least range']
    header += ['Time: median, worst', 'Median error of `delay` (ms)']
    return f'{table(header, rows)}\n\nSeeds that missed: {", ".join(missed) or "none"}.'


def main(quick: bool = False) -> str:
    """Return the table of docs/measuring.md."""
    return _reach(4 if quick else 200)


if __name__ == '__main__':
    print(main())
