"""The least time for a straight line in joint space, by MuJoCo's inverse dynamics."""

import mujoco
import numpy as np


def least_time(plant, start, goal, speed, effort, points=200):
    """Sweep the squared path speed backward and then forward, under the efforts and the speeds.

    Damping and friction are left out.
    """
    line, model, data = goal - start, plant.model, mujoco.MjData(plant.model)

    def efforts(s, rate, bend):
        data.qpos[plant.index] = start + s * line
        data.qvel[plant.index], data.qacc[plant.index] = rate * line, bend * line
        mujoco.mj_inverse(model, data)
        return (data.qfrc_inverse + data.qfrc_passive + data.qfrc_constraint)[plant.index]

    rows = []
    for s in np.linspace(0, 1, points + 1):
        gravity = efforts(s, 0, 0)
        rows.append((efforts(s, 0, 1) - gravity + 1e-12, efforts(s, 1, 0) - gravity, gravity))

    def bends(k, square):
        inertia, coriolis, gravity = rows[k]
        ends = np.array([-effort, effort]) - coriolis * square - gravity
        return (ends / inertia).min(axis=0).max(), (ends / inertia).max(axis=0).min()

    squares = np.full(points + 1, (speed / np.maximum(np.abs(line), 1e-12)).min() ** 2)
    squares[[0, -1]] = 0
    for k in range(points, 0, -1):
        squares[k - 1] = min(squares[k - 1], squares[k] - 2 * bends(k, squares[k])[0] / points)
    for k in range(points):
        squares[k + 1] = min(squares[k + 1], squares[k] + 2 * bends(k, squares[k])[1] / points)
    rates = np.sqrt(squares)
    return (2 / points / (rates[:-1] + rates[1:])).sum()
