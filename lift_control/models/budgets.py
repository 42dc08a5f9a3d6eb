"""Share an arm's efforts out as one acceleration budget for each joint.

If sum_j |M_ij| budget_j + |load_i| <= max_effort_i in every safe state, then all joints can
brake at once, each in whichever direction its own limits demand. The states are sampled.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from lift_control.config import Config
from lift_control.errors import GuaranteeError, SingularModelError
from lift_control.models.chain import Array, Chain

POSES = 1500
CORNERS = 64  # Of the box of velocities, at each pose.
EFFORT_SHARE = 0.98  # The rest is for what lies between the samples.
HEADROOM = 2.0  # Tracking may ask for this many times the net braking, while effort is to spare.
_SPEED_SHARES = [0.9**n for n in range(30)]
_ROUNDS = 16


@dataclass(frozen=True)
class Budgets:
    """What each joint can count on, whatever the others do."""

    speed_share: float  # Of max_velocity, leaving effort for the Coriolis forces.
    budget: Array  # Within the efforts in every pose.
    braking: Array  # The same, with all of uncertainty.acceleration in it.
    covered: float  # The share of the poses in which that is within the efforts too.
    strongest: Array
    drift: Array  # The error in acceleration from a command computed for an older state.
    gravity: Array  # The largest holding effort of each joint,
    worst_poses: Array  # and where it occurs.


class _Survey:
    """The arm's dynamics at many poses, each at full speed."""

    def __init__(self, chain: Chain, config: Config) -> None:
        random, n = np.random.default_rng(0), len(config.joints)
        low = np.array([each.min_position if each.bounded else -np.pi for each in config.limits])
        high = np.array([each.max_position if each.bounded else np.pi for each in config.limits])
        self.speed = np.array([each.max_velocity for each in config.limits])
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
        self.gravity = np.abs([chain.load(q, rest) for q in poses])
        inertia = np.array([chain.inertia(q) for q in poses])
        if not np.linalg.eigvalsh(inertia).min() > 1e-12:
            raise SingularModelError(
                "The arm's mass matrix is singular in some poses. Give every moving link an "
                '<inertial>, or set model.inertia.'
            )
        self.inertia, inverse = np.abs(inertia), np.linalg.inv(inertia)

        if 2 ** (n - 1) <= CORNERS:
            signs = np.array(
                [(1.0, *each) for each in itertools.product((1.0, -1.0), repeat=n - 1)]
            )
        else:
            signs = random.choice((1.0, -1.0), (CORNERS, n))
        forms = np.array([[chain.coriolis(q, unit) for unit in np.eye(n)] for q in poses])
        corners = signs * self.speed
        pairs = np.einsum('ck,cj->ckj', corners, corners)
        self.coriolis = np.abs(np.tensordot(forms, pairs, ((1, 3), (1, 2)))).max(axis=2)
        self.damping = np.abs(chain.damping) * self.speed

        # How the acceleration from fixed efforts changes with the state, at one corner a pose.
        self.velocity = random.choice((1.0, -1.0), poses.shape) * self.speed
        self.direction = random.choice((1.0, -1.0), poses.shape)
        still = np.array([chain.slopes(q, rest, rest)[0] for q in poses])
        moving = np.array(
            [chain.slopes(q, v, rest) for q, v in zip(poses, self.velocity, strict=True)]
        )
        pushed = np.array([[chain.slopes(q, rest, unit)[0] for unit in np.eye(n)] for q in poses])
        self.by_gravity = inverse @ still
        self.by_coriolis = inverse @ (moving[:, 0] - still)
        self.by_inertia = inverse[:, None] @ (pushed - still[:, None])
        self.by_velocity = inverse @ moving[:, 1]
        self.by_damping = inverse * chain.damping
        self.rubbing = np.abs(inverse) @ config.per_joint('model.friction')

    def load(self, share: float) -> Array:
        """Return the most effort that each pose takes at a share of full speed."""
        load: Array = self.gravity + share**2 * self.coriolis + share * self.damping
        return load

    def drift(self, share: float, commanded: Array, true: Array) -> Array:
        """Return the largest error in acceleration while one command stands.

        The efforts are computed for the pose expected halfway through that time.
        """
        span, (position_error, velocity_error) = self.span, self.errors
        pushed = np.einsum('pkij,pk->pij', self.by_inertia, self.direction * commanded)
        by_position = self.by_gravity + share**2 * self.by_coriolis + pushed
        by_velocity = share * self.by_velocity + self.by_damping
        moved = np.einsum('pij,pj->pi', by_position, 0.5 * share * span * self.velocity)
        sped = np.einsum('pij,pj->pi', by_velocity, span * self.direction * true)
        astray = position_error + 0.5 * span * (velocity_error + span * true)
        rest = np.abs(by_position) @ astray + np.abs(by_velocity) @ velocity_error
        worst: Array = (np.abs(moved) + np.abs(sped) + rest + self.rubbing).max(axis=0)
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


def _fill(inertia: Array, spare: Array, weights: Array, most: Array) -> Array:
    """Raise all budgets in proportion to their weights, stopping each at its cap."""
    extra, rising = np.zeros(len(weights)), most > 0.0
    while rising.any():
        rate = weights * rising
        used = np.maximum(inertia @ rate, 1e-300)
        by_effort = ((spare - inertia @ extra) / used).min()
        by_cap = np.where(rising, (most - extra) / weights, np.inf)
        extra = extra + rate * max(0.0, min(by_effort, by_cap.min()))
        if by_effort <= by_cap.min():
            break
        rising[by_cap.argmin()] = False
    return extra


def _at_speed(survey: _Survey, config: Config, share: float) -> tuple[Array, Array] | None:
    """Return the net braking and the drift at a share of full speed, if there is any braking."""
    limit = EFFORT_SHARE * np.array([each.max_effort for each in config.limits])
    ceiling = np.array(
        [min(each.max_acceleration, each.max_deceleration) for each in config.limits]
    )
    declared = np.array(config.per_joint('uncertainty.acceleration'))
    free, headroom = limit - survey.load(share), _headroom(config)
    if free.min() <= 0.0:
        return None
    # Stopping times add up to the least when a joint's part falls with the root of its cost.
    weights = np.sqrt(survey.speed / (survey.inertia / free[:, :, None]).max(axis=(0, 1)))
    # `design` wants one command to change the velocity by under half of the speed.
    abrupt = (0.48 * share * survey.speed - 2.0 * survey.errors[1]) / survey.span
    drift = survey.drift(share, declared, 2.0 * declared)
    restraint = 1.0
    for _ in range(_ROUNDS):
        doubt = declared + drift
        spare = free - survey.inertia @ (config['uncertainty.concurrent'] * declared + drift)
        most = np.minimum(ceiling - drift - doubt, (abrupt - 2.0 * doubt) / headroom)
        if min(spare.min(), most.min()) <= 0.0:
            drift, restraint = survey.drift(share, declared, 2.0 * declared), 0.5 * restraint
            continue
        net = restraint * _fill(survey.inertia, spare, weights, most)
        strongest = doubt + headroom * net
        needed = survey.drift(share, strongest, strongest + doubt)
        if (needed <= drift).all():
            return net, drift
        drift = np.maximum(drift, 1.03 * needed)
    return None


def _headroom(config: Config) -> float:
    # Giving way would bend a straight path, and would be sudden.
    smooth = config['synchronize'] or any(each.max_jerk < np.inf for each in config.limits)
    return 1.0 if smooth else HEADROOM


def derive(chain: Chain, config: Config) -> Budgets:
    """Choose the speed, and the budgets at that speed, that make a typical move quickest."""
    survey = _Survey(chain, config)
    limit = np.array([each.max_effort for each in config.limits])
    gravity = survey.gravity.max(axis=0)
    problems = [
        f'joint_limits.{name}.max_effort is {limit[i]:g}, but holding the arm up at '
        f'{np.round(survey.worst_poses[i], 2).tolist()} takes {gravity[i]:.4g}, and '
        f'{1 - EFFORT_SHARE:.0%} is kept in reserve. Raise max_effort, or narrow the range.'
        for i, name in enumerate(config.joints)
        if gravity[i] >= EFFORT_SHARE * limit[i]
    ]
    if problems:
        raise GuaranteeError(*problems)
    declared = np.array(config.per_joint('uncertainty.acceleration'))
    move = np.minimum([0.5 * (each.max_position - each.min_position) for each in config.limits], 3)
    best, quickest = None, np.inf
    for share in _SPEED_SHARES:
        cruise = move / (share * survey.speed)
        if cruise.sum() >= quickest:
            break
        if found := _at_speed(survey, config, share):
            net, drift = found
            duration = (cruise + share * survey.speed / net).sum()
            if duration < quickest:
                best, quickest = (share, net, drift), duration
    assured = config['uncertainty.concurrent'] * declared
    if best is None:
        needed = (survey.gravity + survey.inertia @ assured).max(axis=0)
        worst = int((needed / limit).argmax())
        if not any(config.per_joint('model.inertia')) and needed[worst] < 0.5 * limit[worst]:
            own = survey.inertia.diagonal(axis1=1, axis2=2).min(axis=0)
            raise GuaranteeError(
                'At no speed can all joints be sure to brake, and the rotor inertia is missing. '
                f'Without it {config.joints[own.argmin()]} moves as little as {own.min():.2g} '
                'kg m², so the least error in an effort is a large acceleration. Set model.inertia '
                "to each rotor's inertia times its gear ratio squared. `lift-control init` guesses "
                'it, and `lift-control identify` measures it.'
            )
        raise GuaranteeError(
            f'At no speed can all joints be sure to brake. {config.joints[worst]} has least to '
            f'spare: gravity and uncertainty.acceleration take {needed[worst]:.4g} of its '
            f'max_effort, {limit[worst]:g}. Narrow the range, raise max_effort or '
            'max_acceleration, or lower uncertainty.latency, .acceleration or .concurrent.'
        )
    share, net, drift = best
    braking = declared + drift + net
    return Budgets(
        speed_share=share,
        budget=assured + drift + net,
        braking=braking,
        covered=(survey.load(share) + survey.inertia @ braking <= limit).all(axis=1).mean(),
        strongest=declared + drift + _headroom(config) * net,
        drift=drift,
        gravity=gravity,
        worst_poses=survey.worst_poses,
    )
