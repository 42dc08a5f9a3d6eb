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


def computed_torque(config: Config, omega: float) -> Callable[..., Any]:
    """Return a critically damped law with an integral, whose efforts are clipped joint by joint.

    Its target is clipped to 99% of the range, and its desired speed to 95% of the limit.
    """
    chain, (low, high, speed, effort) = Chain(config), arms.limits(config)
    margin, integral = 0.005 * (high - low), np.zeros(len(low))

    def law(q: Any, v: Any, target: Any) -> tuple[Any, Any]:
        gap = np.clip(target, low + margin, high - margin) - q
        error = np.clip(0.5 * omega * gap, -0.95 * speed, 0.95 * speed) - v
        wanted = 2.0 * omega * error + integral
        asked = chain.inertia(q) @ wanted + chain.load(q, v)
        near = (np.abs(error) < 0.2 * speed) | (np.abs(v) < 0.05 * speed)
        integral[near & (np.abs(asked) < effort)] += (0.4 * omega**2 * arms.PERIOD * error)[
            near & (np.abs(asked) < effort)
        ]
        return np.clip(asked, -effort, effort), wanted

    return law


def _row(name: str, payload: bool, method: str, seeds: int) -> list[str]:
    config, results = arms.config(name, payload), []
    for seed in range(seeds):
        ours = method not in GAINS
        law = arms.lifted(Controller(config)) if ours else computed_torque(config, GAINS[method])
        results.append(arms.run(name, config, law, payload, seed))
    past, speed, _, gap, error = np.max([each[:5] for each in results], axis=0)
    figures = [f'{past:+.4f}', f'{speed:.0%}', f'{gap:.2%}', f'{error:.0e}']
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
