"""Share an arm's efforts out as one acceleration budget for each joint, for its worst poses.

If sum_j |M_ij| budget_j + |load_i| <= max_effort_i in every state up to some speed, then all joints
can brake at once, in any directions. So the arm can always crawl, and a trajectory that keeps to
the budgets can be followed anywhere. The states are sampled.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lift_control.config import Config
from lift_control.errors import GuaranteeError
from lift_control.law.arm.parts import EFFORT_SHARE
from lift_control.models.chain import Array
from lift_control.models.survey import Survey, times

_SPEED_SHARES = [0.9**n for n in range(30)]
_ROUNDS = 16


@dataclass(frozen=True)
class Budgets:
    """What each joint can count on, whatever the others do."""

    speed_share: float  # Of max_velocity, leaving effort for the Coriolis forces.
    net: Array  # The braking that is left after the disturbance.
    covered: float  # The share of the poses in which all of uncertainty.acceleration fits too.
    drift: Array  # The error in acceleration from a command computed for an older state.
    gravity: Array  # The largest holding effort of each joint.


def ceilings(config: Config) -> Array:
    """Return the accelerations that the limits allow either way."""
    return np.array([min(each.max_acceleration, each.max_deceleration) for each in config.limits])


def weights_for(survey: Survey, free: Array) -> Array:
    """Stopping times add up to the least when a joint's part falls with the root of its cost."""
    weights: Array = np.sqrt(survey.speed / (survey.inertia / free[:, :, None]).max(axis=(0, 1)))
    return weights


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


def _at_speed(survey: Survey, config: Config, share: float) -> tuple[Array, Array] | None:
    """Return the net braking and each pose's drift at a share of full speed, if there is any."""
    limit = EFFORT_SHARE * np.array([each.max_effort for each in config.limits])
    ceiling = ceilings(config)
    declared = np.array(config.per_joint('uncertainty.acceleration'))
    free = limit - survey.load(share)
    if free.min() <= 0.0:
        return None
    # One command must change the velocity by under half of the speed.
    abrupt = (0.48 * share * survey.speed - 2.0 * survey.errors[1]) / survey.span
    drift = survey.drift(share, declared, 2.0 * declared)
    restraint = 1.0
    for _ in range(_ROUNDS):
        doubt = declared + drift.max(axis=0)
        spare = free - times(survey.inertia, config['uncertainty.concurrent'] * declared + drift)
        most = np.minimum(ceiling + declared - 2.0 * doubt, abrupt - 2.0 * doubt)
        if min(spare.min(), most.min()) <= 0.0:
            drift, restraint = survey.drift(share, declared, 2.0 * declared), 0.5 * restraint
            continue
        net = restraint * _fill(survey.inertia, spare, weights_for(survey, spare), most)
        strongest = doubt + net
        needed = survey.drift(share, strongest, strongest + doubt)
        if (needed <= drift).all():
            return net, drift
        drift = np.maximum(drift, 1.03 * needed)
    return None


def derive(survey: Survey, config: Config) -> Budgets:
    """Choose the speed, and the budgets at that speed, that make a typical move quickest."""
    limit = np.array([each.max_effort for each in config.limits])
    gravity = survey.gravity.max(axis=0)
    lighter = ', lower model.max_payload' * bool(config['model.max_payload'])
    problems = [
        f'joint_limits.{name}.max_effort is {limit[i]:g}, but holding the arm up at '
        f'{np.round(survey.worst_poses[i], 2).tolist()} takes {gravity[i]:.4g}, and '
        f'{1 - EFFORT_SHARE:.0%} is kept in reserve. Raise max_effort{lighter}, or narrow '
        'the range.'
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
    covered = (survey.load(share) + times(survey.inertia, braking) <= limit).all(axis=1).mean()
    return Budgets(share, net, covered, drift.max(axis=0), gravity)
