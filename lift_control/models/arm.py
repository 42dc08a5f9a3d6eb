"""A coupled arm under torque control: the vector case, where g2 is the inverse mass matrix.

This designs the arm. `law.arm` runs it, with the dynamics that `Chain.survey` writes.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lift_control.config import Config
from lift_control.errors import GuaranteeError
from lift_control.law.arm.efforts import Efforts
from lift_control.law.arm.parts import EFFORT_SHARE, Arm, Joint
from lift_control.law.axis import Axis
from lift_control.law.backend import Backend
from lift_control.law.design import ROUNDING, Authority, AxisDesign, Tuning
from lift_control.law.interfaces.acceleration_design import design
from lift_control.law.stop.limit import Limit
from lift_control.models import allowances, budgets
from lift_control.models.chain import Chain
from lift_control.models.dynamics import PROGRESS, Dynamics
from lift_control.models.probe import Probe
from lift_control.models.survey import Survey

SAMPLES = 4  # Poses along a stop.
_CRAWL = 0.08  # Of the speeds.
_LESS = 0.4  # This share of the least brakes serves as well,
_REACH_KEPT, _RANGE_LOST = 0.9, 0.002  # if it keeps this much reach, and loses this little range.
_OUTWEIGHED = 5.0  # Times its inertia. The feedback is stable with down to a tenth of its gain.
_LIGHTER = (
    'Put the known part of the payload in the URDF, lower model.max_payload or .payload_radius'
)
_CAPS = 6  # How many of each cap are tried.
_RAMP = 0.05, 0.25  # The plan's ramps take these seconds, or this share of a usual start.


class ArmDynamics(Dynamics):
    """Gives the law a limit that keeps the efforts, and that turns accelerations into them."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.chain = Chain(config, loaded=True)
        try:
            self._design()
        except GuaranteeError:
            if config['model.friction'] is not None or not self.chain.friction.any():
                raise
            self.chain.friction[:] = 0.0
            self._design()
            self.warnings.append(
                "The arm cannot be sure to brake with the URDF's friction as well, so "
                'uncertainty.acceleration must cover that. Set model.friction, or lower '
                'uncertainty.latency.'
            )
        self._describe()

    def _design(self) -> None:
        with PROGRESS.get()() as progress:
            self.survey = Survey(self.chain, self.config, progress)
        self.budgets = budgets.derive(self.survey, self.config)
        times = self.survey.outweighing()
        if times.max() > _OUTWEIGHED:
            raise GuaranteeError(
                f'The payload can give {self.config.joints[times.argmax()]} {times.max():.2g} '
                f'times the inertia that the model has, and beyond {_OUTWEIGHED:g} its feedback '
                f'would ring. {_LIGHTER}, or check that model.inertia has the rotors.'
            )
        self.allowances = allowances.allow(self.survey, self.config, self.budgets)

    def _describe(self) -> None:
        config, found, chain = self.config, self.budgets, self.chain
        limit = np.array([each.max_effort for each in config.limits])
        worst = int((found.gravity / limit).argmax())

        def each_joint(values: Sequence[float]) -> str:
            return ', '.join(f'{n} {b:.3g}' for n, b in zip(config.joints, values, strict=True))

        self.notes = [
            'The brakes are chosen at each tick, and those shown are for a middling pose. The '
            f'efforts of each stop are sampled at {SAMPLES} poses, keeping {1 - EFFORT_SHARE:.0%} '
            'in reserve. Given those, the position and velocity limits are proved.',
            f'Trajectories keep to budgets that hold in all {len(self.survey.gravity)} sampled '
            f'poses: {found.speed_share:.0%} of max_velocity, and the accelerations '
            f'{each_joint(found.net.tolist())}.',
            f'Gravity is worst for {config.joints[worst]}, which needs {found.gravity[worst]:.4g} '
            f'of {limit[worst]:.4g} at {np.round(self.survey.worst_poses[worst], 2).tolist()}.',
        ]
        if chain.payload:
            self.notes.append(
                'Accelerations are kept so low that the payload disturbs them by at most '
                f'{each_joint(self.allowances.payload.tolist())}.'
            )
        if chain.friction.any() and config['model.friction'] is None:
            self.notes.append(f'Friction, from the URDF: {each_joint(chain.friction.tolist())}.')
        if found.covered < 1.0:
            self.warnings.append(
                f'In {1 - found.covered:.1%} of the sampled poses, all joints braking at once can '
                f'be sure of only {config["uncertainty.concurrent"]:.0%} of '
                'uncertainty.acceleration, as uncertainty.concurrent allows.'
            )
        if found.speed_share < 0.2:
            self.warnings.append(
                f'In its worst poses the arm can be sure to brake only below '
                f'{found.speed_share:.0%} of max_velocity, and trajectories keep to that. Lower '
                'uncertainty.latency or uncertainty.acceleration if they are overstated.'
            )
        if chain.locked:
            locked = ', '.join(f'{name} at {q:g}' for name, q in chain.locked.items())
            self.notes.append(f'Locked: {locked}.')

    def authority(self, index: int, axis: AxisDesign) -> tuple[AxisDesign, Authority]:
        allowed, declared = self.allowances, axis.disturbance
        axis = replace(
            axis,
            friction=0.0,
            drag=float(self.survey.drag[index]),
            resting_load=declared + float(allowed.resting[index]),
            adapts=True,
            least_brake=float(allowed.least[index]),
        )
        # Where the limits cannot bear the caps on the disturbance, lower ones slow the arm.
        lowest = float(self.budgets.drift[index]) + ROUNDING
        sways = np.linspace(allowed.payload[index], allowed.holding[index], _CAPS).tolist()
        caps = [(each, sways[0]) for each in np.geomspace(allowed.drift[index], lowest, _CAPS)]
        caps += [(lowest, each) for each in sways if each < sways[0]]
        for drift, sway in np.array(caps).tolist():
            axis = replace(axis, disturbance=declared + sway)
            braking = float(allowed.braking[index]) + axis.disturbance + drift
            strongest = float(allowed.strongest[index])
            authority = Authority(
                axis.max_velocity, axis.max_acceleration, braking, braking, strongest, drift
            )
            authority = replace(authority, proved=False)
            with suppress(GuaranteeError):
                return _thrifty(axis, authority), authority
        self._blame_payload(index, axis.disturbance + 2.0 * lowest)
        axis = replace(axis, least_brake=float(self.budgets.net[index]))
        if not _fits(axis, authority) and _fits(replace(axis, disturbance=declared), authority):
            raise GuaranteeError(
                f'The payload can accelerate {self.config.joints[index]} by up to '
                f'{sway:.3g}, and the margins for that leave none of its speed or its range. '
                f'{_LIGHTER}, raise update_rate or max_jerk, or lower uncertainty.latency.'
            )
        return axis, authority

    def _blame_payload(self, index: int, needed: float) -> None:
        name, sway = self.config.joints[index], self.allowances.holding[index]
        ceiling = budgets.ceilings(self.config)[index]
        if needed >= ceiling > needed - sway:
            raise GuaranteeError(
                f'The payload can accelerate {name} by up to {sway:.3g}. To oppose that and the '
                f'other errors takes more than {needed:.3g}, but joint_limits.{name} allows '
                f'{ceiling:g}. Raise max_acceleration, or lower model.max_payload or '
                'model.payload_radius.'
            )

    def adjust(self, index: int, axis: AxisDesign) -> AxisDesign:
        """Ramp the accelerations that a joint usually gets, which are far below its reach."""
        usual = min(float(self.allowances.usual[index]), axis.reach)
        ramp = min(_RAMP[0], _RAMP[1] * axis.speed / usual)
        if axis.plan_reach == np.inf and ramp > axis.period:
            axis = replace(axis, plan_jerk=min(axis.plan_jerk, usual / ramp))
        return replace(
            axis,
            path_speed=self.budgets.speed_share * axis.max_velocity,
            path_acceleration=float(self.budgets.net[index]),
        )

    def limits(self, backend: Backend, axes: Sequence[Axis]) -> list[Limit]:
        config, chain, count = self.config, self.chain, len(axes)
        arm = backend.kind(Arm)(count, SAMPLES, lambda size: array('d', bytes(8 * size)))
        for i in chain.order.tolist():
            joint = backend.kind(Joint)()
            joint.axis, joint.most_effort = axes[i], config.limits[i].max_effort * (1.0 - ROUNDING)
            joint.heaviest = float(np.abs(self.survey.holding[:, i]).max())
            joint.rotor = config.per_joint('model.inertia')[i]
            joint.viscous, joint.coulomb = float(chain.damping[i]), float(chain.friction[i])
            joint.declared = config.per_joint('uncertainty.acceleration')[i]
            joint.waived = (1.0 - config['uncertainty.concurrent']) * joint.declared
            arm.joints.append(joint)
        designs = [axis.design for axis in axes]
        arm.period = config.period
        arm.delay = max(each.latency + each.period + each.fading for each in designs)
        arm.crawl = min(_CRAWL, self.budgets.speed_share)
        arm.straight = bool((self.allowances.braking < budgets.ceilings(config)).any())
        arm.half_mass, arm.radius = 0.5 * chain.payload, chain.radius
        arm.falling = -float(chain.model.gravity.linear[2])
        arm.rebound = float(self.survey.rebound)
        return [backend.kind(Efforts)(arm, Probe(chain, [*arm.stop_poses, arm.destination]))]

    def reach(self, axes: Sequence[Axis]) -> None:
        """Leave the reach alone: what one joint can do depends on what the others ask."""

    def actuate(self, axes: Sequence[Axis]) -> None:
        """Leave the commands alone: the limit has made them efforts."""


def _fits(axis: AxisDesign, authority: Authority) -> bool:
    with suppress(GuaranteeError):
        design('', axis, authority, Tuning())
        return True
    return False


def _thrifty(axis: AxisDesign, authority: Authority) -> AxisDesign:
    """A joint always keeps some brakes, which the others cannot have. They also set its margins."""
    best, less = (
        design('', axis, authority, Tuning()),
        replace(axis, least_brake=_LESS * axis.least_brake),
    )
    with suppress(GuaranteeError):
        trial = design('', less, authority, Tuning())
        kept = best.highest - trial.highest <= _RANGE_LOST * axis.half_range
        if kept and trial.reach >= _REACH_KEPT * best.reach:
            return less
    return axis
