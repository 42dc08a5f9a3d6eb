"""A coupled arm under torque control: the vector case, where g2 is the inverse mass matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lift_control.config import Config
from lift_control.law.axis import Axis
from lift_control.law.codes import ACTUATOR, BLIND, RECOVERING
from lift_control.law.design import ROUNDING, Authority, AxisDesign
from lift_control.models import budgets
from lift_control.models.chain import Array, Chain
from lift_control.models.dynamics import Dynamics


class ArmDynamics(Dynamics):
    """Turns the joints' accelerations into efforts, shortening the vector instead of clipping."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.chain = Chain(config)
        self.budgets = found = budgets.derive(self.chain, config)
        self._limit = np.array([each.max_effort * (1.0 - ROUNDING) for each in config.limits])
        worst = int((found.gravity / self._limit).argmax())
        self.notes = [
            f'The effort budgets were sampled at {len(found.budget) + budgets.POSES} poses with up '
            f'to {budgets.CORNERS} velocities each, keeping {1 - budgets.EFFORT_SHARE:.0%} of each '
            'effort in reserve. Given the budgets, the position and velocity limits are proved.',
            f'They hold up to {found.speed_share:.0%} of max_velocity.',
            'Acceleration budgets, with all joints braking at once: '
            + ', '.join(f'{n} {b:.3g}' for n, b in zip(config.joints, found.budget, strict=True))
            + '.',
            f'Gravity is worst for {config.joints[worst]}, which needs {found.gravity[worst]:.4g} '
            f'of {self._limit[worst]:.4g} at {np.round(found.worst_poses[worst], 2).tolist()}.',
        ]
        if found.covered < 1.0:
            self.warnings.append(
                f'In {1 - found.covered:.1%} of the sampled poses, all joints braking at once can '
                f'be sure of only {config["uncertainty.concurrent"]:.0%} of '
                'uncertainty.acceleration, as uncertainty.concurrent allows.'
            )
        if found.speed_share < 0.2:
            self.warnings.append(
                f'The arm can be sure to brake only below {found.speed_share:.0%} of max_velocity. '
                'Lower uncertainty.latency or uncertainty.acceleration if they are overstated.'
            )
        if self.chain.locked:
            locked = ', '.join(f'{name} at {q:g}' for name, q in self.chain.locked.items())
            self.notes.append(f'Locked: {locked}.')

    def authority(self, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
        budget = float(self.budgets.braking[index])
        return replace(axis, friction=0.0), Authority(
            self.budgets.speed_share * axis.max_velocity,
            axis.max_acceleration,
            brake_up=budget,
            brake_down=budget,
            strongest=float(self.budgets.strongest[index]),
            drift=float(self.budgets.drift[index]),
            proved=False,
        )

    def reach(self, axes: Sequence[Axis]) -> None:
        """Leave the reach alone: what one joint can do depends on what the others ask."""

    def actuate(self, axes: Sequence[Axis]) -> None:
        q = np.array([axis.seen_position for axis in axes])
        v = np.array([axis.seen_velocity for axis in axes])
        wanted = np.array([axis.applied for axis in axes])
        q += 0.5 * (self.config['uncertainty.latency'] + self.config.period) * v
        inertia, load = self.chain.inertia(q), self.chain.load(q, v)
        effort = inertia @ wanted + load
        if (np.abs(effort) > self._limit).any():
            effort = self._give_way(inertia, load, wanted, axes)
        for axis, value in zip(axes, effort.tolist(), strict=True):
            axis.command = axis.effort = value

    def _give_way(self, inertia: Array, load: Array, wanted: Array, axes: Sequence[Axis]) -> Array:
        """Retreat along a path from the wanted accelerations until the efforts suffice.

        Its first leg stays inside every joint's safety interval and ends within the budgets, so
        in the safe set the retreat ends there. The later legs give up the rest of tracking, then
        what uncertainty.concurrent leaves uncovered, and only then braking.
        """
        braking, budget = self.budgets.braking, self.budgets.budget
        safe = np.array([min(max(0.0, axis.floor), axis.ceiling) for axis in axes])
        path = [
            wanted,
            np.clip(wanted, -braking, braking),
            np.clip(safe, -braking, braking),
            np.clip(safe, -budget, budget),
            np.zeros_like(safe),
        ]
        for leg in range(1, len(path)):
            start = inertia @ path[leg] + load
            if (np.abs(start) <= self._limit).all():
                step = path[leg - 1] - path[leg]
                change = inertia @ step
                room = self._limit - np.sign(change) * start
                share = min(1.0, (room / np.maximum(np.abs(change), 1e-300)).min())
                chosen, effort = path[leg] + share * step, start + share * change
                break
        else:  # Not even the load can be met: oppose as much of it as possible.
            effort = np.clip(inertia @ path[2] + load, -self._limit, self._limit)
            chosen = np.linalg.solve(inertia, effort - load)
        for axis, value in zip(axes, chosen.tolist(), strict=True):
            if value != axis.applied:
                axis.applied, axis.acceleration, axis.binding = value, value, ACTUATOR
                if leg == len(path) - 1 and axis.mode != BLIND:
                    axis.mode = RECOVERING
        return effort
