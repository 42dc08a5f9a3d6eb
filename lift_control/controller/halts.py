"""Say why the axes have halted, from the record alone."""

from __future__ import annotations

from collections.abc import Sequence

from lift_control.controller.step import Step

_SPEEDS = '{joint} moves at {observed:.3g} when it should at {expected:.3g}. '
_WORDS = {
    'stale': 'The state of {joint} was stale.',
    'moved': '{joint} has moved by itself. It was jogged or pushed, its drive is off, or its first '
    'states were not real.',
    'ignored': _SPEEDS + 'Its drive is off or ignores commands, it is blocked, or its feedback is '
    'frozen. For a gripper, raise joint_limits.{joint}.max_following_error.',
    'overpowered': _SPEEDS + 'Its drive is off or braked, its load is more than it can hold, or '
    'the model is far out.',
    'frozen': 'The position of {joint} stands still while it should move at {expected:.3g}. Its '
    'feedback is frozen: check the driver and the encoder.',
    'jumped': 'The position of {joint} jumped from {expected:.6g} to {observed:.6g}. Its feedback '
    'was zeroed, reversed or swapped, or it wraps: check the driver, or set '
    'joint_limits.{joint}.angle_wraparound.',
    'inconsistent': 'The position of {joint} changes at {observed:.3g} while its velocity says '
    '{expected:.3g}. Check the sign and the units of the velocity, or set state.estimate_velocity.',
    'reversed': _SPEEDS + 'Its feedback or its drive is reversed: check the signs.',
    'swapped': 'The commands of {joint} move {partner}. They are swapped: check the order of '
    "joints in the drives' controller, and the names in the state.",
    'overspeed': '{joint} reached a speed of {observed:.3g}, over max_velocity ({expected:.3g}). '
    'Its drive is quicker than declared: lower model.min_drive_lag.',
}
_WAYS_OUT = {
    'reference': 'Nothing moves until a new reference. A stream must pause first.',
    'release': 'Stopped until the cause is mended, release is called and a new reference comes.',
}


def explain(step: Step, joints: Sequence[str]) -> str:
    """Return the joint, the evidence, the likely cause and the way out, or nothing."""
    if step.halt == 'none':
        return ''
    rows = zip(joints, step.cause, step.expected, step.observed, step.partner, strict=True)
    sentences = [
        _WORDS[cause].format(
            joint=joint, expected=expected, observed=observed, partner=joints[int(partner)]
        )
        for joint, cause, expected, observed, partner in rows
        if cause != 'none'
    ]
    return ' '.join([*sentences, _WAYS_OUT[step.halt]])
