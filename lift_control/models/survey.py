"""An arm's dynamics at many poses, from which its design is made."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from lift_control.config import Config
from lift_control.errors import SingularModelError
from lift_control.models.chain import Array, Chain

POSES = 1500
CORNERS = 64  # Of the box of velocities, at each pose.
_SWUNG = 1.2  # Times a payload's weight, for the accelerations of a gentle move.
_HELD = 6  # Payloads drawn at each pose, to see what holding them takes.
_PAYLOADS = 24  # Drawn at each pose, to see what a first-order bound on their effect leaves out,
_UNDRAWN = 1.25, 0.02  # with this factor and this addition for those that were not drawn.


def times(matrices: Array, vectors: Array) -> Array:
    """Multiply each pose's matrix by its vector."""
    product: Array = np.einsum('pij,pj->pi', matrices, vectors)
    return product


class Survey:
    """Each array has the poses along its first axis."""

    def __init__(self, chain: Chain, config: Config, progress: Callable[[int, int], None]) -> None:
        random, n = np.random.default_rng(0), len(config.joints)
        low = np.array([each.min_position if each.bounded else -np.pi for each in config.limits])
        high = np.array([each.max_position if each.bounded else np.pi for each in config.limits])
        self.speed = np.array([each.max_velocity for each in config.limits])
        self.period = config.period
        self.span = (
            config['uncertainty.latency'] + config.period + max(config.per_joint('model.drive_lag'))
        )
        self.errors = np.array(
            [config.per_joint(f'uncertainty.{key}') for key in ('position', 'velocity')]
        )
        # The worst cases often lie on a limit, so a tenth of the coordinates is put there.
        poses = low + (high - low) * np.clip(random.uniform(-0.05, 1.05, (POSES, n)), 0.0, 1.0)
        rest = np.zeros(n)
        holding = np.abs([chain.load(q, rest) for q in poses])
        self.worst_poses = np.array(
            [_climb(chain, poses[holding[:, i].argmax()], i, low, high) for i in range(n)]
        )
        poses = np.vstack([poses, self.worst_poses])
        self.holding = np.array([chain.load(q, rest) for q in poses])
        self.mass = np.array([chain.inertia(q) for q in poses])
        if not np.linalg.eigvalsh(self.mass).min() > 1e-12:
            raise SingularModelError(
                "The arm's mass matrix is singular in some poses. Give every moving link an "
                '<inertial>, or set model.inertia.'
            )
        self.inertia, inverse = np.abs(self.mass), np.linalg.inv(self.mass)

        if 2 ** (n - 1) <= CORNERS:
            signs = np.array(
                [(1.0, *each) for each in itertools.product((1.0, -1.0), repeat=n - 1)]
            )
        else:
            signs = random.choice((1.0, -1.0), (CORNERS, n))
        # How the acceleration from fixed efforts changes with the state, at one corner a pose.
        self.velocity = random.choice((1.0, -1.0), poses.shape) * self.speed
        self.direction = random.choice((1.0, -1.0), poses.shape)
        rows: list[tuple[object, ...]] = []
        for q, v in zip(poses, self.velocity, strict=True):
            progress(len(rows), len(poses))
            form = [chain.coriolis(q, unit) for unit in np.eye(n)]
            by_unit = [chain.slopes(q, rest, unit)[0] for unit in np.eye(n)]
            rows.append((form, by_unit, chain.slopes(q, rest, rest)[0], chain.slopes(q, v, rest)))
        forms, pushed, still, moving = map(np.array, zip(*rows, strict=True))
        corners = signs * self.speed
        pairs = np.einsum('ck,cj->ckj', corners, corners)
        self.coriolis = np.abs(np.tensordot(forms, pairs, ((1, 3), (1, 2)))).max(axis=2)
        self.damping = np.abs(chain.damping) * self.speed
        self.by_gravity = inverse @ still
        self.by_coriolis = inverse @ (moving[:, 0] - still)
        self.by_inertia = inverse[:, None] @ (pushed - still[:, None])
        self.by_velocity = inverse @ moving[:, 1]
        self.by_damping = inverse * chain.damping
        own = np.abs(inverse.diagonal(axis1=1, axis2=2)) * chain.friction
        self.drag, self.rubbing = own.max(axis=0), np.abs(inverse) @ chain.friction - own

        self._half, self._radius, self.rebound = 0.5 * chain.payload, chain.radius, 0.0
        self.gravity = np.abs(self.holding)  # With the worst payload.
        if chain.payload:
            self._jacobian, self._up = map(np.array, zip(*map(chain.hand, poses), strict=True))
            self._yielding = self._jacobian @ inverse
            origin = self._jacobian[:, :3]
            bare = np.linalg.inv(self.mass - self._half * origin.swapaxes(1, 2) @ origin)
            self._mobility = np.sqrt(bare.diagonal(axis1=1, axis2=2))
            self._lightened = self._half * origin @ bare @ origin.swapaxes(1, 2)
            self.gravity += _SWUNG * self._answer(self._jacobian, 0.0 * poses)[0]
            pushes = random.uniform(-1.0, 1.0, poses.shape) * self.speed / 0.1
            shortfalls = [self._shortfall(each, random) for each in (0.0 * poses, pushes)]
            self.rebound = _UNDRAWN[0] * max(0.0, *shortfalls) + _UNDRAWN[1]

    def load(self, share: float) -> Array:
        """Return the most effort that each pose takes at a share of full speed."""
        load: Array = self.gravity + share**2 * self.coriolis + share * self.damping
        return load

    def slopes(self, share: float, commanded: Array) -> tuple[Array, Array]:
        """Return the derivatives of the acceleration by position and by velocity."""
        pushed = np.einsum('pkij,pk->pij', self.by_inertia, self.direction * commanded)
        by_position = self.by_gravity + share**2 * self.by_coriolis + pushed
        return by_position, share * self.by_velocity + self.by_damping

    def drift(self, share: float, commanded: Array, true: Array) -> Array:
        """Return each pose's error in acceleration while one command stands.

        The efforts are computed for the pose expected halfway through that time.
        """
        span, (position_error, velocity_error) = self.span, self.errors
        by_position, by_velocity = self.slopes(share, commanded)
        moved = times(by_position, 0.5 * share * span * self.velocity)
        sped = times(by_velocity, span * self.direction * true)
        astray = position_error + 0.5 * span * (velocity_error + span * true)
        rest = np.abs(by_position) @ astray + np.abs(by_velocity) @ velocity_error
        error: Array = np.abs(moved) + np.abs(sped) + rest + self.rubbing
        return error

    def swaying(self, commanded: Array) -> Array:
        """Bound what the payload can add to accelerations from rest, as the law does."""
        if not self._half:
            return 0.0 * commanded
        first, norm = self._answer(self._yielding, commanded)
        motion, size = times(self._jacobian, commanded), np.linalg.norm
        a = motion[:, :3] + self._up
        shaken = size(a, axis=1) + self._radius * size(motion[:, 3:], axis=1)
        energy = np.sqrt(0.5 * self._half) * shaken
        energy += np.sqrt(self._half * np.abs((a * times(self._lightened, a)).sum(axis=1)))
        return np.minimum(first + self.rebound * norm, energy[:, None] * self._mobility)

    def _levers(self) -> Array:
        """Return places at the payload's radius: a few for each pose."""
        levers = np.random.default_rng(2).normal(size=(_HELD, *self._up.shape))
        scaled: Array = self._radius * levers / np.linalg.norm(levers, axis=2, keepdims=True)
        return scaled

    def outweighing(self) -> Array:
        """Return about the most times its modelled inertia that each joint can meet."""
        most = np.ones(len(self.speed))
        for lever in self._levers() if self._half else ():
            point = self._jacobian[:, :3] + np.cross(
                self._jacobian[:, 3:], lever[..., None], axis=1
            )
            moved = self._yielding[:, :3] + np.cross(
                self._yielding[:, 3:], lever[..., None], axis=1
            )
            most = np.maximum(
                most, 1.0 + 2.0 * self._half * (point * moved).sum(axis=1).max(axis=0)
            )
        return most

    def carrying(self) -> list[Array]:
        """Return the commands that hold the arm still, with no payload and with drawn full ones."""
        if not self._half:
            return []
        weight = 2.0 * self._half * self._up
        wrenches = [np.hstack([-0.5 * weight, 0.0 * weight])]
        for lever in self._levers():
            wrenches.append(np.hstack([0.5 * weight, np.cross(lever, weight)]))
        return [times(self._yielding.swapaxes(1, 2), each) for each in wrenches]

    def _answer(self, rows: Array, commanded: Array) -> tuple[Array, Array]:
        """Return the first-order bound of `law.arm.payload`, and that from the lengths alone."""
        size, moment = np.linalg.norm, 2.0 * self._half * self._radius
        motion = times(self._jacobian, commanded)
        a, turn = (motion[:, :3] + self._up)[:, :, None], motion[:, 3:, None]
        by_moment = np.cross(rows[:, :3], turn, axis=1) + np.cross(a, rows[:, 3:], axis=1)
        by_torque, swung = moment * size(rows[:, 3:], axis=1), self._radius * size(turn, axis=1)
        first = self._half * np.abs((rows[:, :3] * a).sum(axis=1)) + by_torque * swung
        norm = (self._half * size(rows[:, :3], axis=1) + by_torque) * (size(a, axis=1) + swung)
        return first + moment * size(by_moment, axis=1), norm

    def _shortfall(self, commanded: Array, random: np.random.Generator) -> float:
        """Return how far real payloads pass the first-order bound, as a share of the other."""
        first, norm = self._answer(self._yielding, commanded)
        origin, worst = self._jacobian[:, :3], 0.0
        for draw in range(_PAYLOADS):
            arm = random.normal(size=(len(origin), 3, 1))
            arm *= self._radius / np.linalg.norm(arm, axis=1, keepdims=True)
            point = origin + np.cross(self._jacobian[:, 3:], arm, axis=1)
            mass, extra = self.mass, 0.0 * commanded[:, :, None]
            for weight, rows in ((-self._half, origin), (2.0 * self._half * bool(draw), point)):
                mass = mass + weight * rows.swapaxes(1, 2) @ rows
                extra += (
                    weight
                    * rows.swapaxes(1, 2)
                    @ (rows @ commanded[:, :, None] + self._up[:, :, None])
                )
            error = np.abs(np.linalg.solve(mass, extra)[:, :, 0])
            worst = max(worst, ((error - first) / (norm + 1e-9)).max())
        return worst


def _climb(chain: Chain, q: Array, joint: int, low: Array, high: Array) -> Array:
    """Move a pose, one coordinate at a time, to where gravity loads a joint most."""
    rest = np.zeros(len(q))
    for width in (1.0, 0.25, 0.06, 0.015):
        for i in range(len(q)):
            trials = np.tile(q, (13, 1))
            steps = width * min(high[i] - low[i], 2.0 * np.pi) * np.linspace(-0.5, 0.5, 13)
            trials[:, i] = np.clip(q[i] + steps, low[i], high[i])
            q = max(trials, key=lambda trial: abs(chain.load(trial, rest)[joint]))
    return q
