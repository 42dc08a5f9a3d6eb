"""A barrier QP by CBFpy, on the same cover, pairs and distances as the workspace."""

from __future__ import annotations

import functools
import os
import time

import numpy as np

from lift_control.law import backend
from lift_control.workspace.layout import assembled
from support.arms import limits

os.environ.setdefault('JAX_PLATFORMS', 'cpu')
os.environ.setdefault('JAX_ENABLE_X64', '1')
os.environ.setdefault('XLA_FLAGS', '--xla_cpu_multi_thread_eigen=false')

import jax.numpy as jnp  # noqa: E402
from cbfpy import CBF, CBFConfig  # noqa: E402

ROWS = 12  # The nearest pairs. With all of them, CBFpy takes many times as long.


class _Problem(CBFConfig):
    """The state is the positions and the velocities, and the input their acceleration."""

    def __init__(self, count, most):
        self.count = count
        rows = ROWS + 4 * count
        seeds = np.ones((rows, 2 * count)), np.zeros(rows)
        bound = np.full(count, most)
        super().__init__(2 * count, count, -bound, bound, init_args=seeds)

    def f(self, z, *_):
        return jnp.concatenate([z[self.count :], jnp.zeros(self.count)])

    def g(self, z, *_):
        return jnp.vstack([jnp.zeros((self.count, self.count)), jnp.eye(self.count)])

    def h_1(self, z, slopes, levels):
        return slopes @ z + levels


@functools.cache
def _solver(count, most):
    return CBF.from_config(_Problem(count, most))


class Barrier:
    """Filters a time-optimal move by d' + first (d - margin) >= 0, which may decay at `second`."""

    def __init__(self, config, first, second, margin):
        self.assembly = assembled(config.workspace, backend.choose('auto'))
        self.probe, self.h = self.assembly.probe(), config.period
        self.gains, self.margin = (first, second), margin
        self.low, self.high, self.speed, _ = limits(config)
        self.most, self.count = config['limits.max_acceleration'], len(config.joints)
        self.drive = config['command_interface'] == 'velocity'
        self.delay = config['uncertainty.latency'] + config['model.drive_lag']
        self.solver, self.sent = _solver(self.count, self.most), np.zeros(self.count)
        self.levers = np.zeros((len(self.assembly.pairs), self.count))
        for pair in self.probe.scene.pairs:
            for lever in pair.levers:
                self.levers[pair.number, lever.frame.index] = lever.sense
        self.costs = []

    def rows(self, q):
        distances = np.zeros(len(self.levers))
        self.probe.move(np.array(q))
        self.probe.measure_all(np.full(len(distances), 0.5), distances)
        nearest, scene = np.argsort(distances)[:ROWS], self.probe.scene
        frames = sorted(scene.frames, key=lambda frame: frame.index)
        axes = np.array([[f.zx, f.zy, f.zz, f.ox, f.oy, f.oz] for f in frames])
        found = np.array(
            [[p.nx, p.ny, p.nz, p.px, p.py, p.pz] for p in (scene.pairs[i] for i in nearest)]
        )
        motion = np.cross(axes[:, :3], found[:, None, 3:] - axes[:, 3:])
        return distances[nearest], (motion * found[:, None, :3]).sum(axis=2) * self.levers[nearest]

    def __call__(self, q, v, target):
        (first, second), eye, h = self.gains, np.eye(self.count), self.h
        v = self.sent if self.drive else v
        q = q + self.delay * v  # It predicts the delay.
        gap, lag = np.clip(target, self.low, self.high) - q, max(2.0 * self.delay, 0.03)
        knee = 0.9 * self.most * lag
        wanted = np.sign(gap) * (np.sqrt(knee**2 + 1.8 * self.most * np.abs(gap)) - knee)
        wanted = (np.clip(wanted, -self.speed, self.speed) - v) / (h if self.drive else lag / 3.0)
        distances, gradients = self.rows(q)
        gradients = np.vstack([gradients, eye, -eye])
        room = np.concatenate([distances - self.margin, q - self.low, self.high - q])
        slopes = np.block([[first * gradients, gradients], [0.0 * eye, eye], [0.0 * eye, -eye]])
        levels = np.concatenate([first * (room - gradients @ q), self.speed, self.speed])
        # CBFpy's own decay rate is 1, so the second gain enters through the levels.
        state = np.concatenate([q, v])
        levels += (second - 1.0) * (slopes @ state + levels)
        began = time.process_time()
        u = self.solver.safety_filter(state, np.clip(wanted, -self.most, self.most), slopes, levels)
        u = np.asarray(u)
        self.costs.append(time.process_time() - began)
        u = np.clip(np.nan_to_num(u), -self.most, self.most)
        self.sent = self.sent + h * u
        return self.sent if self.drive else u
