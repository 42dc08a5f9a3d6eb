"""Control quality beside the peers, each tuned by search for the world that it runs in."""

from __future__ import annotations

import functools
import math
from concurrent.futures import ProcessPoolExecutor

from benchmarks.course import Law, Score, World, score
from benchmarks.peers import ACCELERATION, EDGE, PEERS, PERIOD, SPEED, Peer
from benchmarks.tables import table
from lift_control import Config, Controller

WORLDS = {
    'Exact model': World(),
    'Delay, noise and load': World(0.02, 2e-4, 5e-3, 0.15 * ACCELERATION),
}
LIMITS = {
    'min_position': -EDGE,
    'max_position': EDGE,
    'max_velocity': SPEED,
    'max_acceleration': ACCELERATION,
}


def ours(law: str, world: World) -> Law:
    """Return our controller, told the bounds and otherwise left at its defaults."""
    values = {'update_rate': 1.0 / PERIOD, 'joints': ['a'], 'joint_limits': {'a': LIMITS}}
    controller = Controller(Config(values | {'law': law, 'uncertainty': world._asdict()}))
    return lambda q, v, r: controller.step(
        [q], [v], r[:1], target_velocity=r[1:2], target_acceleration=r[2:]
    ).command[0]


def tune(peer: type[Peer], world: World, moves: int, passes: int) -> dict[str, float]:
    """Search one setting at a time: for the fewest violations, then for the quickest moves."""

    @functools.cache
    def cost(*values: float) -> tuple[int, float]:
        tuning = dict(zip(peer.GRID, values, strict=True))
        found = score(lambda: peer(tuning, world.latency, world.acceleration), world, 1, moves)
        return found.violations, round(found.mean_move + 0.1 * (1.0 - found.reach), 4)

    best = {key: values[0] for key, values in peer.GRID.items()}
    for _ in range(passes):
        for key, values in peer.GRID.items():
            best[key] = min(values, key=lambda value: cost(*(best | {key: value}).values()))  # noqa: B023
    return best


def judge(name: str, world: World, quick: bool) -> tuple[Score, str]:
    """Return a method's score on runs that tuning never saw, and that tuning."""
    moves = 4 if quick else 60
    if name not in PEERS:
        return score(lambda: ours(name, world), world, 2, moves), 'none'
    tuning = tune(PEERS[name], world, 12, 0 if quick else 3)
    found = score(lambda: PEERS[name](tuning, world.latency, world.acceleration), world, 2, moves)
    return found, ', '.join(f'{key} {value:g}' for key, value in tuning.items())


def main(quick: bool = False) -> str:
    """Return a table for each world."""
    names, parts = ['admissible', 'published', *PEERS], []
    header = ['Method', 'Runs past a limit', 'Move time', 'Reach', 'Tracking error', 'Roughness']
    with ProcessPoolExecutor() as pool:
        jobs = {t: [pool.submit(judge, n, w, quick) for n in names] for t, w in WORLDS.items()}
        for title, results in jobs.items():
            rows = []
            for name, (found, tuning) in zip(names, (job.result() for job in results), strict=True):
                move = f'{found.move:.3f}' if math.isfinite(found.move) else 'never settles'
                figures = [f'{found.reach:.1%}', f'{found.tracking:.1e}', f'{found.roughness:.1%}']
                rows.append([name, f'{found.violations} of {found.runs}', move, *figures, tuning])
            parts.append(f'### {title}\n\n{table([*header, "Tuning"], rows)}')
    return '\n\n'.join(parts)


if __name__ == '__main__':
    print(main())
