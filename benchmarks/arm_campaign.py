"""Hostile runs of four public arms in MuJoCo."""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.tables import table
from support import arm_trials, arms
from support.configs import DATA


def main(quick: bool = False, seeds: int = 40) -> str:
    """Return the worst figures of each arm. Standard error names the seeds that went wrong."""
    if not DATA.is_dir():
        return f'Skipped: it needs the URDFs of public arms in {DATA / "urdf"}.'
    rows, seconds = [], 0.3 if quick else arm_trials.SECONDS
    with ProcessPoolExecutor() as pool:
        for name in list(arms.ARMS)[-1 if quick else 0 :]:
            drawn = range(1 if quick else seeds)
            jobs = [pool.submit(arm_trials.run, name, seed, seconds=seconds) for seed in drawn]
            ran = {seed: job.result() for seed, job in enumerate(jobs) if job.result()}
            for seed, each in ran.items():
                if not each.kept or each.unsure or each.stopping > 1:
                    print(name, seed, each, file=sys.stderr)
            worst = arm_trials.Trial(*np.max(list(ran.values()), axis=0))
            counts = [len(ran), len(jobs) - len(ran), sum(not each.kept for each in ran.values())]
            counts.append(sum(each.halted or each.unsure > 0 for each in ran.values()))
            figures = [f'{-worst.overshoot:.0e}', f'{worst.speed:.3%}', f'{worst.stopping:.1%}']
            rows.append([name, *map(str, counts), *figures])
    header = ['Arm', 'Runs', 'Refused', 'Broke a limit', 'Reported a loss']
    peaks = ['Nearest to an end (rad)', 'Peak speed', 'Peak effort of a stop']
    return table([*header, *peaks], rows)


if __name__ == '__main__':
    print(main())
