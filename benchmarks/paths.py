"""Trajectories that are too fast: how far the machine strays, and its time against toppra's."""

from __future__ import annotations

import itertools
import math
import time

import numpy as np
import toppra

from benchmarks.tables import table
from lift_control.supervision.trajectory import Point
from support import configs
from support.paths import Machine, eased, loop, parameters, sampled, stray, trace, ur3

BAND = 2e-3  # The machine has arrived once it stays this near the last point.
ORDINARY, UR3 = (1.0, 4.0), (3.14, 10.0)  # Speed and acceleration.


def optimal(path, speed, acceleration):
    """Return toppra's time from rest to rest along a smooth path, at the declared limits."""
    path = np.asarray(path, dtype=float)
    lengths = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    ones = np.ones(path.shape[1])
    limits = [
        toppra.constraint.JointVelocityConstraint(speed * ones),
        toppra.constraint.JointAccelerationConstraint(acceleration * ones),
    ]
    spline, grid = toppra.SplineInterpolator(lengths, path), np.linspace(0.0, lengths[-1], 1000)
    rates = toppra.algorithm.TOPPRA(limits, spline, grid).compute_parameterization(0, 0)[1]
    return float(np.sum(2.0 * np.diff(grid) / (rates[1:] + rates[:-1])))


def polyline(corners, seconds):
    """The least time stops at each corner."""
    least = sum(optimal(pair, *ORDINARY) for pair in itertools.pairwise(corners))
    times = np.linspace(0.0, seconds, len(corners)).tolist()
    return list(map(Point, times, corners)), corners, ORDINARY, least


def smooth(shape, seconds, derivatives):
    points = sampled(eased(shape, seconds), seconds, 101, derivatives)
    return points, trace(shape), ORDINARY, optimal(trace(shape), *ORDINARY)


def recording(speed, limits):
    """The least time keeps the opening rest, and stops where the arm turns back."""
    points = ur3(speed)[1]
    path = np.array([each.positions for each in points])
    moved = np.flatnonzero(np.abs(path - path[0]).max(axis=1) > 1e-4)[0]
    turn, least = path[:, 2].argmin(), points[moved].time
    for leg in (path[moved : turn + 1], path[turn:]):
        kept = [leg[0]]  # Through every sample, a spline would mostly follow their noise.
        for position in leg:
            if min(math.dist(position, kept[-1]), math.dist(position, leg[-1])) > 0.03:
                kept.append(position)
        least += optimal([*kept, leg[-1]], *limits)
    return points, path, limits, least


def wave(s):
    return [math.sin(k * math.pi * s) * 1.2 / k + 0.3 * s for k in range(1, 7)]


CASES = {
    'A line of 1 rad': lambda: polyline([[0.0], [1.0]], 0.5),
    'A line of 3 rad, two joints': lambda: polyline([[0.0, 0.0], [3.0, 0.6]], 0.8),
    'A square, positions only': lambda: polyline([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], 1.0),
    'A circle, quintic': lambda: smooth(loop, 1.0, 2),
    'A circle, positions only': lambda: smooth(loop, 1.0, 0),
    'Waves on six joints, cubic': lambda: smooth(wave, 1.0, 1),
}
RECORDINGS = {
    'The UR3 at three times its speed': lambda: recording(3.0, UR3),
    'The same within 1 rad/s and 4 rad/s²': lambda: recording(3.0, ORDINARY),
}


def run(case, interface):
    """Return the largest distance from the path, the ratio of times, and that of tick costs."""
    points, path, limits, least = case
    bounds = configs.limits(-9.0, 9.0, *limits)
    machine = Machine(parameters(len(path[0]), interface, bounds), list(path[0]))
    supervisor, costs = machine.supervisor, []
    tick = supervisor.tick

    def timed(now):
        began = time.thread_time()
        step = tick(now)
        costs.append(time.thread_time() - began)
        return step

    supervisor.tick = timed
    machine.send(points)
    machine.finish()
    arrival = machine.arrival(points[-1].positions, BAND)
    return stray(machine.q, path), arrival / least, np.mean(costs) / machine.period


def main(quick: bool) -> str:
    """Return the table."""
    rows, interfaces = [], ('velocity', 'acceleration', 'position')
    cases = CASES | (RECORDINGS if configs.DATA.is_dir() else {})
    for name in list(cases)[:2] if quick else cases:
        case = cases[name]()
        distances, ratios, costs = zip(*(run(case, each) for each in interfaces), strict=True)
        figures = [f'{case[3]:.2f}', *(f'{each:.2f}' for each in ratios)]
        rows.append([name, *figures, f'{1e3 * max(distances):.1f}', f'{100 * max(costs):.0f}%'])
    header = ['Path', 'toppra, s', *map(str.title, interfaces), 'Off the path, mrad', 'CPU']
    return table(header, rows)
