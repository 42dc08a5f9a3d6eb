"""How quickly real arms move in MuJoCo, and what a step costs."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.tables import table
from lift_control import Controller
from lift_control.models.chain import Chain
from support import arms
from support.configs import DATA


def _controller(name: str, noisy: bool, payload: bool) -> Controller:
    values = (arms.NOISY if noisy else {}) | (arms.payload(name) if payload else {})
    return Controller(arms.config(name, **{'model.inertia': 0.1}, **values))


def _ratios(name: str, noisy: bool, payload: bool, moves: int) -> list[str]:
    law = _controller(name, noisy, payload)
    least, near, there, _ = np.array([arms.move(law, seed, 1.3) for seed in range(moves)]).T
    figures = [*np.percentile(near / least, (50, 90)), np.median(there / least)]
    case = [name, 'noisy' if noisy else 'exact', '0 to 1 kg' if payload else 'none']
    return [*case, *(f'{each:.2f}' for each in figures)]


def _drafted(name: str, moves: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        law = arms.drafted(name, folder)
        _, near, _, peak = np.median([arms.move(law, seed) for seed in range(moves)], axis=0)
    return [name, f'{1e3 * law.config["uncertainty.latency"]:.0f}', f'{near:.2f}', f'{peak:.1f}']


def _microseconds(call: Callable[..., Any], inputs: list[tuple[Any, ...]], reset: Any) -> Any:
    """Return the time of each call, as the least of three runs."""
    times = np.empty((3, len(inputs)))
    for run in times:
        reset()
        for k, each in enumerate(inputs):
            began = time.perf_counter()
            call(*each)
            run[k] = time.perf_counter() - began
    return 1e6 * times.min(axis=0)


def _cost(payload: bool, ticks: int) -> list[str]:
    """Time the steps of a run that dashes between the corners of the Panda's range."""
    began = time.perf_counter()
    law, r = _controller('panda', True, payload), np.random.default_rng(0)
    design, chain, effort = (
        time.perf_counter() - began,
        Chain(law.config),
        arms.limits(law.config)[3],
    )
    plant, inputs = arms.body(law.config, [each.centre for each in law.config.limits], r), []
    for tick in range(ticks):
        if tick % 400 == 0:
            target = r.choice([-9.0, 9.0], 7)
        inputs.append((*arms.noisy(law.config, plant, r), target))
        plant.move(law.step(*inputs[-1]).command, 0.0, law.period)

    def computed_torque(q: Any, v: Any, target: Any) -> Any:
        wanted = 100.0 * (target - q) - 20.0 * v
        return np.clip(chain.inertia(q) @ wanted + chain.load(q, v), -effort, effort)

    ours = _microseconds(law.step, inputs, law.reset)
    peer = np.median(_microseconds(computed_torque, inputs, lambda: None))
    figures = np.median(ours), ours.max(), np.median(ours) / peer
    return [
        '0 to 1 kg' if payload else 'none',
        *(f'{each:.0f}' for each in figures),
        f'{design:.1f}',
    ]


def main(quick: bool = False) -> str:
    """Return the three tables."""
    if not DATA.is_dir():
        return f'Skipped: it needs the URDFs of public arms in {DATA / "urdf"}.'
    moves, both = 1 if quick else 30, (False, True)
    cases = [(n, noisy, load) for n in ('ur5', 'panda') for load in both for noisy in both]
    header = ['Arm', 'Machine', 'Payload', 'Median', '90th percentile', 'Median, to 0.001 rad']
    tables = [
        table(header, [_ratios(*case, moves) for case in cases[: 1 if quick else None]]),
        table(
            ['Arm', 'Latency (ms)', 'Median time (s)', 'Median peak speed (rad/s)'],
            [_drafted(name, moves // 2 + 1) for name in ('so101', 'z1')[: 1 if quick else None]],
        ),
        table(
            ['Payload', 'Median step (µs)', 'Slowest (µs)', 'Times computed torque', 'Design (s)'],
            [_cost(payload, 100 if quick else 4000) for payload in both[quick:]],
        ),
    ]
    return '\n\n'.join(tables)


if __name__ == '__main__':
    print(main())
