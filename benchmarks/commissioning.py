"""The exercise and `identify` on drawn machines, and what `identify` costs on a long bag."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import table
from support import bags, commissioning
from support.drawn_machines import FAMILIES, Machine, Spec, draw
from support.foreign import waves

JOINTS = [f'joint{n}' for n in range(7)]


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


def _long_bag(path: Path, spec: Spec, seconds: float) -> None:
    """Write one machine's motion under seven names, each from a later time on."""
    machine, rows, ticks = Machine(spec), [], round(seconds * spec.rate)
    for tick in range(ticks + 500 * len(JOINTS)):
        machine.run_until(tick / spec.rate)
        rows.append((*machine.read(), waves(machine.time)))
        machine.send(rows[-1][2])

    def messages():
        for tick in range(ticks):
            stamp = bags.WALL + round(1e9 * tick / spec.rate)
            q, v, u = zip(*rows[tick : tick + 500 * len(JOINTS) : 500], strict=True)
            yield '/joint_states', stamp, bags.joint_state(stamp, JOINTS, q, v)
            topic, command = commissioning.command_message('array', 'position', JOINTS, list(u))
            yield topic, stamp, command

    bags.write(path, messages())


def _cost(seconds: float) -> str:
    spec = Spec('position', 500.0, delay=0.008, jitter=0.001, lag=0.02, zeta=0.8, noise=2e-5)
    values = commissioning.first_file(spec) | {'joints': JOINTS}
    values['joint_limits'] = dict.fromkeys(JOINTS, commissioning.limits_of(spec))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _long_bag(folder / 'bag', spec, seconds)
        words = [folder / 'bag', '--config', commissioning.save(folder / 'a.yaml', values)]
        words = [sys.executable, '-m', 'lift_control', 'identify', *words, '--json']
        start = time.perf_counter()
        with (folder / 'out').open('w') as out:
            process = subprocess.Popen([*words, '--output', folder / 'b.yaml'], stdout=out)
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        joints = json.loads((folder / 'out').read_text())['joints']
        assert status == 0 and all(each['measured'] for each in joints.values())
    cpu, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    row = [f'{seconds / 60:g} min, 7 joints, 500 Hz', f'{wall:.0f}', f'{cpu:.0f}', f'{memory:.0f}']
    return table(['Bag', 'Wall (s)', 'CPU (s)', 'Peak MB'], [row])


def main(quick: bool = False) -> str:
    """Return the tables of docs/measuring.md."""
    return f'{_reach(4 if quick else 200)}\n\n{_cost(20.0 if quick else 600.0)}'


if __name__ == '__main__':
    print(main())
