"""The other ways to keep an axis inside its limits. Each commands a unit mass.

A peer's GRID lists the values that tuning may choose from, the most cautious first.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
import osqp
import ruckig
from scipy import sparse

EDGE, SPEED, ACCELERATION = 1.0, 1.0, 5.0  # The range is from -EDGE to EDGE.
PERIOD = 0.005
SHARES = (0.8, 0.85, 0.88, 0.9, 0.92, 0.94, 0.96, 0.98, 0.99, 0.999)
MARGINS = (0.03, 0.02, 0.01, 0.005, 0.001)
_OSQP = {'verbose': False, 'eps_abs': 1e-4, 'eps_rel': 1e-4, 'warm_starting': True}
Target = tuple[float, float, float]  # With its velocity and acceleration.


def clip(value: float, bound: float) -> float:
    """Return the nearest value within plus or minus a bound."""
    return max(-bound, min(bound, value))


class Peer:
    """Gives every peer a load observer, and a state predicted over the mean latency."""

    GRID: dict[str, tuple[float, ...]] = {}

    def __init__(self, tuning: dict[str, float], latency: float, most_load: float) -> None:
        self.k, self._ahead, self._most_load = tuning, 0.5 * latency, most_load
        self.edge, self.speed = EDGE - tuning['margin'], SPEED * tuning.get('speed', 1.0)
        self.load = self._command = 0.0
        self._v: float | None = None

    def __call__(self, q: float, v: float, target: Target) -> float:
        if self._v is not None:
            surprise = v - self._v - PERIOD * (self._command + self.load)
            self.load = clip(self.load + surprise / 0.2, self._most_load)
        self._v, change = v, self._ahead * (self._command + self.load)
        q, v = q + self._ahead * (v + 0.5 * change), v + change
        r, w, a = target
        r, w = r + self._ahead * (w + 0.5 * self._ahead * a), w + self._ahead * a
        self._command = clip(self.law(q, v, clip(r, self.edge), w, a) - self.load, ACCELERATION)
        return self._command

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        """Return the wanted acceleration."""
        raise NotImplementedError

    def pd(self, error: float, rate: float) -> float:
        """Return a PD term with the tuned frequency and damping."""
        return self.k['omega'] * (self.k['omega'] * error + 2.0 * self.k['zeta'] * rate)


class Pid(Peer):
    """PID with saturation, feed-forward, and an integral that pauses while saturated."""

    GRID = {
        'omega': (0.8, 1.0, 1.15, 1.3, 1.5, 2.0, 3.0, 5.0, 10.0),
        'zeta': (1.0, 1.5, 1.2, 0.9, 0.8),
        'integral': (0.0, 0.02, 0.05, 0.1, 0.2),
        'margin': MARGINS,
    }
    _sum = 0.0

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        wanted = a + self.pd(r - q, w - v) + self._sum
        if abs(wanted) < ACCELERATION:
            self._sum += self.k['integral'] * self.k['omega'] ** 3 * (r - q) * PERIOD
        return wanted


class SoftLimits(Peer):
    """A position and velocity cascade. As in ros2_control's soft limiter, the speed is bounded
    by k_position times the room left, and the effort by k_velocity times the speed left."""

    GRID = {
        'k_position': (4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0, 14.0),
        'k_velocity': (25.0, 15.0, 20.0, 30.0, 40.0, 60.0, 100.0, 200.0),
        'speed': SHARES,
        'margin': MARGINS,
    }

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        gain, inner = self.k['k_position'], self.k['k_velocity']
        low, high = (clip(gain * (end - q), self.speed) for end in (-self.edge, self.edge))
        wanted = a + inner * (w + gain * (r - q) - v)
        return max(inner * (low - v), min(inner * (high - v), wanted))


class BarrierFilter:
    """The nearest command within second-order position barriers and velocity barriers."""

    def __init__(self, count: int, alpha: float, gamma: float, edge: float, speed: float) -> None:
        self._alpha, self._gamma, one = alpha, gamma, sparse.identity(count, format='csc')
        self._width = np.repeat([alpha * alpha * edge, gamma * speed, ACCELERATION], count)
        self._centre, self._count, self._solver = np.zeros(3 * count), count, osqp.OSQP()
        rows = sparse.vstack([one] * 3, format='csc')
        # OSQP's adaptive step stalls on this problem when its constraints switch.
        options = _OSQP | {'adaptive_rho': False, 'rho': 1.0}
        self._solver.setup(one, np.zeros(count), rows, -self._width, self._width, **options)

    def __call__(self, q: Any, v: Any, nominal: Any) -> Any:
        n, centre = self._count, self._centre
        centre[:n], centre[n : 2 * n] = -self._alpha * (self._alpha * q + 2.0 * v), -self._gamma * v
        self._solver.update(q=-nominal, l=centre - self._width, u=centre + self._width)
        result = self._solver.solve(raise_error=False)
        return result.x if result.info.status_val <= 2 else -ACCELERATION * np.sign(v)


class Barrier(Peer):
    """A PD law behind a barrier QP. Where that is infeasible, it brakes."""

    GRID = {
        'omega': (8.0, 10.0, 12.0, 15.0, 18.0, 22.0, 30.0, 40.0, 60.0),
        'zeta': (1.0, 0.8, 0.9, 1.2, 1.5, 2.0, 3.0),
        'alpha': (8.0, 6.0, 10.0, 12.0, 15.0, 20.0),
        'gamma': (20.0, 10.0, 30.0, 50.0, 100.0, 200.0),
        'speed': SHARES,
        'margin': MARGINS,
    }

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._filter = BarrierFilter(1, self.k['alpha'], self.k['gamma'], self.edge, self.speed)

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        return float(self._filter(q, np.array([v]), np.array([a + self.pd(r - q, w - v)]))[0])


class Horizon:
    """Condensed linear MPC: one period, then 19 steps of 20 ms, which is twice a full stop."""

    def __init__(
        self, count: int, damping: float, effort: float, edge: float, speed: float, force: float
    ) -> None:
        spans = np.array([PERIOD] + [0.02] * 19)
        self.times, size = spans.cumsum(), len(spans)
        to_v = np.tril(np.ones((size, size))) * spans
        to_q = to_v * (self.times[:, None] - self.times + 0.5 * spans)
        weight = 1e4 * spans  # So that the solver's absolute tolerance is fine enough.
        self._by = [to_q.T * weight, damping**2 * to_v.T * weight, effort**2 * weight]
        cost = self._by[0] @ to_q + self._by[1] @ to_v + np.diag(self._by[2])
        self._width = np.tile(np.repeat([edge, speed, force], size), count)
        self._centre, self._solver = np.zeros((count, 3, size)), osqp.OSQP()
        rows = sparse.block_diag([np.vstack([to_q, to_v, np.eye(size)])] * count, format='csc')
        cost = sparse.block_diag([np.triu(cost)] * count, format='csc')
        zeros = np.zeros(count * size)
        self._solver.setup(cost, zeros, rows, -self._width, self._width, **_OSQP)

    def __call__(self, q: Any, v: Any, r: Any, w: float = 0.0, a: float = 0.0) -> Any:
        t, centre = self.times, self._centre
        coasting = q[:, None] + v[:, None] * t
        centre[:, 0], centre[:, 1] = -coasting, -v[:, None]
        linear = (coasting - r[:, None] - t * (w + 0.5 * a * t)) @ self._by[0].T
        linear += (v[:, None] - w - a * t) @ self._by[1].T - a * self._by[2]
        flat = centre.ravel()
        self._solver.update(q=linear.ravel(), l=flat - self._width, u=flat + self._width)
        result = self._solver.solve(raise_error=False)
        solved = result.info.status_val in (1, 2, 7)  # 7: out of iterations, but nearly there.
        return result.x[:: len(t)] if solved else np.clip(-v / 0.02, -ACCELERATION, ACCELERATION)


class Mpc(Peer):
    """Linear MPC with hard constraints. Where that is infeasible, it brakes."""

    GRID = {
        'damping': (0.05, 0.1, 0.03, 0.02, 0.01),
        'effort': (0.004, 0.008, 0.002, 0.001),
        'force': SHARES[::3],
        'speed': SHARES,
        'margin': MARGINS,
    }

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        bounds = EDGE - 0.5 * self.k['margin'], self.speed, self.k['force'] * ACCELERATION
        self._horizon = Horizon(1, self.k['damping'], self.k['effort'], *bounds)

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        # Noise must not make the first step infeasible, so what is over is taken off beside it.
        inside = clip(v, self.speed)
        planned = self._horizon(np.array([q]), np.array([inside]), np.array([r]), w, a)[0]
        return float(planned) - (v - inside) / 0.025


class Planner:
    """Ruckig, with each axis on its own."""

    def __init__(
        self, count: int, speed: float, acceleration: float, jerk: float = math.inf
    ) -> None:
        self.generator, self.input = ruckig.Ruckig(count, PERIOD), ruckig.InputParameter(count)
        self.output = ruckig.OutputParameter(count)
        self.input.max_velocity = [speed] * count
        self.input.max_acceleration = [acceleration] * count
        self.input.max_jerk = [jerk] * count
        self.input.synchronization = ruckig.Synchronization.No

    def replan(self, q: Any, v: Any, a: Any, r: Any) -> list[float]:
        """Plan anew from a state, and return the next velocity."""
        self.input.current_position, self.input.current_velocity = q, v
        self.input.current_acceleration, self.input.target_position = a, r
        with suppress(ruckig.RuckigError):  # It can fail for a state exactly on a braking curve.
            self.generator.update(self.input, self.output)
        return self.output.new_velocity

    def advance(self, r: list[float]) -> None:
        """Go one period along the plan, which changes only with the target."""
        self.input.target_position = r
        self.generator.update(self.input, self.output)
        self.output.pass_to_input(self.input)


class RuckigPd(Peer):
    """Ruckig's profile feeding a PD loop. A feasible moving target goes straight to that loop."""

    GRID = {
        'omega': (15.0, 8.0, 10.0, 20.0, 25.0, 30.0, 40.0),
        'zeta': (1.0, 0.7, 1.4),
        'force': (0.6, 0.7, 0.75, *SHARES),
        'speed': SHARES,
        'margin': MARGINS,
    }

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._planner = Planner(1, self.speed, self.k['force'] * ACCELERATION)
        self._started = False

    def law(self, q: float, v: float, r: float, w: float, a: float) -> float:
        if not (w or a):
            plan, goal = self._planner.input, r
            if not self._started:
                plan.current_position, self._started = [q], True
            r, w = plan.current_position[0], plan.current_velocity[0]
            self._planner.advance([goal])
            a = (plan.current_velocity[0] - w) / PERIOD
        return a + self.pd(r - q, w - v)


PEERS: dict[str, type[Peer]] = {
    'PID with saturation': Pid,
    'soft-limit cascade': SoftLimits,
    'barrier QP': Barrier,
    'linear MPC': Mpc,
    'Ruckig and PD': RuckigPd,
}
