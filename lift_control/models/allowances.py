"""The constants of an arm's joints that suit most poses. The law checks them where the arm is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lift_control.config import Config
from lift_control.law.arm.pose import CURVED
from lift_control.models.budgets import Budgets, ceilings, weights_for
from lift_control.models.chain import Array
from lift_control.models.survey import Survey, times

_USUAL, _RARE = 85.0, 99.0  # Percentiles of the poses.
_ROOM, _BARELY = 1.3, 1.03  # The cap on the disturbance, and its least, over what it should cover.
# It covers rare poses if it then costs no more than the first share of the speed, and usual ones
# up to the second. Drift may take the third share of max_acceleration.
_CHEAP, _DEAR, _OF_CEILING = 0.02, 0.08, 0.15
_LEAST = 0.2  # Of those for a middling pose: more brakes than this are not kept in hand.
_ROUNDS = 5  # Of adding the error to the acceleration that causes it.
_UNSURE = 0.05  # Of the reach, as in the design of a velocity estimate.
_ABRUPT = 0.35  # One command may change a velocity by about this share of its limit.


@dataclass(frozen=True)
class Allowances:
    """Accelerations, one for each joint."""

    strongest: Array  # No use commanding more.
    usual: Array  # In a move along a line.
    braking: Array  # With all joints braking at once, in a middling pose.
    least: Array  # Brakes that fit in every pose.
    # With uncertainty.acceleration, these two add up to the cap on the disturbance.
    drift: Array
    payload: Array
    resting: Array  # What those two come to at rest.
    holding: Array  # The least that will do for the payload: its part while it is held still.


class _Sensing(NamedTuple):
    delay: float  # The longest that a command is behind the state which it was made for.
    noise: Array  # The error of each velocity.


def _sensing(survey: Survey, config: Config, declared: Array, strongest: Array) -> _Sensing:
    """Return what the joints' designs will find. An estimate's filter weighs noise against lag."""
    if not config['state.estimate_velocity']:
        lag = max(config.per_joint('state.velocity_filter'))
        return _Sensing(survey.span + lag, survey.errors[1])
    reach = np.minimum(np.minimum(ceilings(config), strongest), survey.speed / survey.span)
    unsure, twice = declared + _UNSURE * reach, 2.0 * survey.errors[0]
    swayed = unsure + _ROOM * survey.swaying(0.0 * survey.velocity).max(axis=0)
    return _Sensing(1.5 * survey.span + np.sqrt(twice / unsure).max(), np.sqrt(twice * swayed))


def _errors(
    survey: Survey,
    sensing: _Sensing,
    share: float,
    commanded: Array,
    declared: Array,
    opposing: bool,
) -> tuple[Array, Array]:
    """Return the drift and the payload's part at each pose, about as the law bounds them."""
    by_position, by_velocity = survey.slopes(share, np.abs(commanded))
    payload, (delay, noise) = survey.swaying(commanded), sensing
    drift = base = survey.rubbing + np.abs(by_position) @ survey.errors[0]
    base = base + np.abs(by_velocity) @ noise
    base += np.abs(times(by_position, 0.5 * share * delay * survey.velocity))
    slope = delay * (np.abs(by_velocity) + 0.5 * delay * np.abs(by_position))
    for _ in range(_ROUNDS):
        error = declared + payload + drift
        true = (1.0 - 0.5 * survey.period / delay) * (np.abs(commanded) + opposing * error) + error
        drift = (CURVED + survey.rebound) * (base + times(slope, true))
    return drift, payload


def allow(survey: Survey, config: Config, budgets: Budgets) -> Allowances:
    """Choose the allowances. None of them asks for less than the budgets do."""
    limit = np.array([each.max_effort for each in config.limits])
    declared = np.array(config.per_joint('uncertainty.acceleration'))
    alone = (limit + survey.gravity) / survey.mass.diagonal(axis1=1, axis2=2)
    strongest = np.percentile(alone, _USUAL, axis=0)
    sensing = _sensing(survey, config, declared, strongest)
    delay, ceiling, free = sensing.delay, ceilings(config), limit - survey.gravity
    most = np.minimum(ceiling, _ABRUPT * survey.speed / delay)

    weights = weights_for(survey, free)
    spare = free - survey.inertia @ (config['uncertainty.concurrent'] * declared)
    middling = np.median((spare / (survey.inertia @ weights)).min(axis=1))
    braking = np.maximum(middling * weights, budgets.net)
    least = np.minimum(_LEAST * np.minimum(braking, most), budgets.net)

    line = survey.velocity * np.random.default_rng(1).uniform(0.0, 1.0, survey.velocity.shape)
    rate = np.minimum(free / (np.abs(times(survey.mass, line)) + 1e-12), most / np.abs(line))
    commanded = line * rate.min(axis=1, keepdims=True)
    caps = []
    resting = _errors(survey, sensing, 0.0, survey.direction * least, declared, True)
    for command in survey.carrying():  # Holding a payload is a command, which sways it too.
        held = survey.swaying(command + survey.direction * least)
        resting = resting[0], np.maximum(resting[1], held)
    moving = _errors(survey, sensing, 0.6, commanded, declared, False)
    for still, error in zip(resting, moving, strict=True):
        usual, rare = _ROOM * np.percentile(error, (_USUAL, _RARE), axis=0)
        cap = np.clip(_CHEAP * survey.speed / delay, usual, rare)
        cap = np.minimum(
            cap, np.minimum(_DEAR * survey.speed / delay, _OF_CEILING * (ceiling - declared))
        )
        caps.append(np.maximum(cap, _ROOM * still.max(axis=0)))
    drift = np.maximum(caps[0], budgets.drift) + 1e-6 * most

    return Allowances(
        strongest=np.maximum(strongest, braking + declared + drift + caps[1]),
        usual=np.percentile(np.abs(commanded), _USUAL, axis=0),
        braking=braking,
        least=least,
        drift=drift,
        payload=caps[1],
        holding=_BARELY * resting[1].max(axis=0),
        resting=np.add(*_errors(survey, sensing, 0.0, 0.0 * commanded, declared, False)).max(
            axis=0
        ),
    )
