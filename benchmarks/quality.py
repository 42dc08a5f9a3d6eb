"""Control quality beside the peers, each tuned by search for the world that it runs in."""

from __future__ import annotations

import functools
import itertools
import math
from concurrent.futures import ProcessPoolExecutor

from benchmarks import course
from benchmarks.course import Law, World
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


def tune(peer: type[Peer], world: World) -> dict[str, float]:
    """Search for the fewest violations, and then for the quickest moves.

    Each round tries every value of each setting, and then a step in each pair of settings.
    """
    grid, seen = {key: sorted(values) for key, values in peer.GRID.items()}, []
    best, least = {key: values[0] for key, values in peer.GRID.items()}, (math.inf, math.inf)

    def consider(changes: dict[str, float]) -> None:
        nonlocal best, least
        if (tuning := best | changes) in seen:
            return
        seen.append(tuning)
        make = functools.partial(peer, tuning, world.latency, world.acceleration)
        found = course.moves(make, world, 1, 12)
        time = round(found.mean + 0.1 * tuning['margin'], 4)
        if (found.violations, time) < least:
            cost = found.violations + course.assaults(make, world, 1, 40)[0], time
            best, least = (tuning, cost) if cost < least else (best, least)

    before = None
    while before != least:
        before = least
        for key, values in grid.items():
            for value in values:
                consider({key: value})
        for keys in itertools.combinations(grid, 2):
            for steps in itertools.product((-1, 1), repeat=2):
                places = {k: grid[k].index(best[k]) + s for k, s in zip(keys, steps, strict=True)}
                consider({k: grid[k][at] for k, at in places.items() if 0 <= at < len(grid[k])})
    return best


def judge(name: str, world: World, quick: bool) -> list[str]:
    """Return a method's row, from runs that tuning never saw."""
    make, tuning = functools.partial(ours, name, world), {}
    if peer := PEERS.get(name):
        tuning = {key: each[0] for key, each in peer.GRID.items()} if quick else tune(peer, world)
        make = functools.partial(peer, tuning, world.latency, world.acceleration)
    count = 4 if quick else 50
    found = course.moves(make, world, 2, count)
    violations, reach = course.assaults(make, world, 2, count)
    return [
        name,
        f'{found.violations + violations} of {2 * count}',
        f'{found.median:.3f}' if math.isfinite(found.median) else 'never settles',
        f'{found.overshoot:.4f}',
        f'{reach:.1%}',
        f'{course.tracking(make, world):.1e}',
        f'{found.roughness:.1%}',
        ', '.join(f'{key} {value:g}' for key, value in tuning.items()) or 'none',
    ]


def main(quick: bool = False) -> str:
    """Return a table for each world."""
    names = ['admissible', 'published', *PEERS]
    header = ['Method', 'Runs past a limit', 'Move time', 'Overshoot', 'Reach', 'Tracking error']
    header += ['Roughness', 'Tuning']
    with ProcessPoolExecutor() as pool:
        jobs = {t: [pool.submit(judge, n, w, quick) for n in names] for t, w in WORLDS.items()}
        tables = {t: table(header, [job.result() for job in each]) for t, each in jobs.items()}
    return '\n\n'.join(f'### {title}\n\n{text}' for title, text in tables.items())


if __name__ == '__main__':
    print(main())
