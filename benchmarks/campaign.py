"""The whole safety campaign, of which the tests run a slice."""

from __future__ import annotations

import functools
import itertools
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.tables import table

SUPPORT = Path(__file__).resolve().parents[1] / 'test' / 'support'
SEEDS, BATCH = 1_130_000, 200  # A ninth are refused, which leaves a million.
_COMPILED = ('plants', 'machines', 'adversary')
_COLUMNS = ('Refused at start', 'Run', 'Live changes', 'Ticks', 'Broke a limit', 'Reported a loss')


def compile_plants(folder: str) -> None:
    """Copy the tests' support package into a folder, and compile its plants there."""
    shutil.copytree(SUPPORT, Path(folder, 'support'))
    subprocess.run(
        [sys.executable, '-m', 'mypyc', *(f'support/{name}.py' for name in _COMPILED)],
        cwd=folder,
        env=os.environ | {'PYTHONPATH': ''},
        stdout=sys.stderr,
        check=True,
    )


def outcomes(seeds: range, margins: bool = True) -> list[Any]:
    """Run some seeds, on the plants that this process finds first."""
    from support.campaign import trial

    return [trial(seed, margins) for seed in seeds]


def tally(seeds: range, margins: bool) -> Counter[str]:
    """Count what happened, and name each seed that fails with the margins on."""
    counts: Counter[str] = Counter()
    for seed, each in zip(seeds, outcomes(seeds, margins), strict=True):
        row = (1,) if each is None else (0, 1, each.changed, each.ticks)
        if each and (each.violations or each.false_alarms):
            row += (bool(each.violations), bool(each.false_alarms))
            if margins:
                print(f'Seed {seed}: {each}', file=sys.stderr, flush=True)
        counts.update(dict(zip(_COLUMNS, row, strict=False)))
    return counts


def _prefer(folder: str) -> None:
    sys.path.insert(0, folder)


def main(quick: bool = False) -> str:
    """Return the violations with the margins on, and with the uncertainty declared as zero."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        compile_plants(folder)
        with multiprocessing.get_context('spawn').Pool(None, _prefer, [folder]) as pool:
            if pool.apply(outcomes, [range(40), False]) != outcomes(range(40), False):
                raise AssertionError('Compiling the plants has changed what they do.')
            for margins, count in ((True, 2_000 if quick else SEEDS), (False, 1_000)):
                start, edges = time.monotonic(), range(0, count + 1, BATCH)
                batches = itertools.starmap(range, itertools.pairwise(edges))
                run = functools.partial(tally, margins=margins)
                counts = sum(pool.imap_unordered(run, batches), Counter[str]())
                cells = [f'{counts[name]:,}' for name in _COLUMNS]
                minutes = (time.monotonic() - start) / 60
                rows.append(['on' if margins else 'off', *cells, f'{minutes:.1f}'])
    return table(['Margins', *_COLUMNS, 'Minutes'], rows)


if __name__ == '__main__':
    print(main())
