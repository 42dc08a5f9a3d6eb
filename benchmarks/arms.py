"""Real arms in MuJoCo, beside computed torque with clipping."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.tables import table
from lift_control import Config, Controller
from lift_control.models.chain import Chain
from support import arms
from support.configs import DATA

GAINS = {'computed torque, brisk': 10.0, 'computed torque, gentle': 3.0}
_OBSERVER_TIME = 0.05


def computed_torque(config: Config, omega: float) -> Callable[..., Any]:
    """Return a critically damped law with a load observer, whose efforts are clipped one by one.

    Its target is clipped to 99% of the range, and its desired speed to 90% of the limit.
    """
    chain, (low, high, speed, effort) = Chain(config), arms.limits(config)
    margin, (load, expected) = 0.005 * (high - low), np.zeros((2, len(low)))

    def law(q: Any, v: Any, target: Any) -> tuple[Any, Any]:
        inertia = chain.inertia(q)
        load[:] += inertia @ (expected - v) / _OBSERVER_TIME
        gap = np.clip(target, low + margin, high - margin) - q
        wanted = 2.0 * omega * (np.clip(0.5 * omega * gap, -0.9 * speed, 0.9 * speed) - v)
        bias = chain.load(q, v) + load
        command = np.clip(inertia @ wanted + bias, -effort, effort)
        expected[:] = v + arms.PERIOD * np.linalg.solve(inertia, command - bias)
        return command, wanted

    return law


def _row(name: str, payload: bool, method: str, seeds: int) -> list[str]:
    config, results = arms.config(name, payload), []
    for seed in range(seeds):
        ours = method not in GAINS
        law = arms.lifted(Controller(config)) if ours else computed_torque(config, GAINS[method])
        results.append(arms.run(name, config, law, payload, seed))
    past, speed, _, gap, error = np.max([each[:5] for each in results], axis=0)
    figures = [f'{past:+.1e}', f'{speed:.0%}', f'{gap:.2%}', f'{error:.0e}']
    seconds = np.mean([each.seconds for each in results])
    return [name, '1 kg' if payload else 'none', method, *figures, f'{seconds:.1f}']


def main(quick: bool = False) -> str:
    """Return the worst figures over the seeds, and the mean time."""
    if not DATA.is_dir():
        return f'Skipped: it needs ur5.urdf and panda.urdf in {DATA / "urdf"}.'
    cases = [(n, p, m) for n in arms.ARMS for p in (False, True) for m in ('admissible', *GAINS)]
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(_row, *case, 1 if quick else 3) for case in cases[: 2 if quick else 99]]
        rows = [job.result() for job in jobs]
    header = ['Arm', 'Payload', 'Method', 'Past a position limit (rad)', 'Peak speed']
    return table([*header, 'Gap to a limit', 'Final error (rad)', 'Time (s)'], rows)


if __name__ == '__main__':
    print(main())
