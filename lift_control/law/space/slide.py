"""Steer the plan along walls, and slow it so that its cage stays clear. Nothing here needs proof.

First each joint's wish, a displacement, is pushed out of the planes that it would cross. Then the
joints that use up a gap are slowed until a generous model of their cages fits.
"""

from __future__ import annotations

from math import copysign, sqrt

from lift_control.law.space.scene import Scene, in_play, share_lost, spare_gap, sweep_solids
from lift_control.law.space.shapes import FINE, Pair
from lift_control.law.stopping import clip

STANDOFF = 2e-3  # Metres: a plan rests this much further off than it must, to have room to slide.
_PUSH_OUT = 0.2  # Nearer than that, this share of a wish to approach turns into one to leave.
_SIGHT = 0.4  # No wish is longer than this, in rad or m, since the planes turn on the way.
# A plan goes by a haven that has this much room beyond its wish, or this much in all.
_HAVEN_SPARE, _HAVEN_AMPLE = 0.05, 0.25
_SWEEPS = 12
_SLOWINGS = 5
_INVERSIONS = 8


class Habit:
    """How far ahead the plan of one axis must be clear."""

    lag: float = 0.0  # The time constant with which it takes up a velocity.
    notice: float = 0.0  # The time for which a velocity counts as held,
    least_notice: float = 0.0  # which at speeds that take longer to brake falls toward this.
    brake: float = 0.0
    jerk: float = 0.0
    idle: float = 0.0  # The speed that a cage has at rest.
    before: float = 0.0  # The planned acceleration of the last tick.
    asked: float = 0.0  # The velocity to take up,
    bent: bool = False  # which is not the one that the axis would have chosen.


def held_for(habit: Habit, speed: float) -> float:
    """Return how long a speed counts as held before the braking."""
    extra = habit.notice - habit.least_notice
    ramp = min(sqrt(speed / habit.jerk), habit.brake / habit.jerk)
    return habit.least_notice + extra / (1.0 + 2.0 * speed / (habit.brake * habit.notice)) + ramp


def stride_for(habit: Habit, speed: float) -> float:
    """Return the room that a plan keeps ahead of it at a speed."""
    return speed * (held_for(habit, speed) + 0.5 * speed / habit.brake)


def speed_for(habit: Habit, stride: float) -> float:
    """Invert `stride_for`, for either sign."""
    room, speed = abs(stride), 0.0
    for _ in range(_INVERSIONS):
        time = held_for(habit, speed)
        speed = 2.0 * room / (time + sqrt(time * time + 2.0 * room / habit.brake))
    return copysign(speed, stride)


def wish_for(stride: float) -> float:
    """Return a displacement, foreshortened."""
    return stride / (1.0 + abs(stride) / _SIGHT)


def stride_of(wish: float) -> float:
    """Invert `wish_for`."""
    return wish / (1.0 - abs(wish) / _SIGHT)


def choose_havens(scene: Scene) -> None:
    """Choose by position and wish alone, so that slowing down does not undo the choice."""
    for pair in scene.pairs:
        pair.haven, best = -1, 0.0
        for i, haven in enumerate(pair.havens):
            stride, rest = stride_of(haven.frame.wish), haven.frame.resting_room
            ahead = (haven.up if stride > 0.0 else haven.down) - rest
            if min(haven.up, haven.down) - rest > _HAVEN_SPARE:
                ample = ahead / (abs(stride) + _HAVEN_SPARE)
                if ample > best and (ample > 1.0 or ahead > _HAVEN_AMPLE):
                    pair.haven, best = i, ample


def stay_in_haven(pair: Pair) -> bool:
    """Cut the box off at the ends of a pair's haven, and tell whether that changed it."""
    haven = pair.havens[pair.haven]
    frame = haven.frame
    up, down = haven.up - frame.resting_room, haven.down - frame.resting_room
    cut = frame.up > up or frame.down > down
    frame.up, frame.down = min(frame.up, up), min(frame.down, down)
    return cut


def opening_by_wishes(pair: Pair) -> float:
    """Return what the wishes add to a gap."""
    total = 0.0
    for lever in pair.levers:
        total += lever.opening * lever.frame.wish
    return total


def look_along_wishes(scene: Scene) -> bool:
    """Look closely at the pairs that the wishes come near, and tell whether they cross a plane."""
    for frame in scene.frames:
        frame.up, frame.down = max(frame.wish, 0.0), max(-frame.wish, 0.0)
    sweep_solids(scene)
    crossed = False
    for pair in scene.pairs:
        if pair.stage != FINE and in_play(scene, pair):
            opening = opening_by_wishes(pair)
            push = clip(-_PUSH_OUT * opening, 0.0, STANDOFF)
            pair.leeway = max(spare_gap(scene, pair) - STANDOFF, -push)
            crossed = crossed or pair.leeway + opening < 0.0
    return crossed


def push_wishes(scene: Scene) -> int:
    """Move the wishes to the nearest that cross no plane, and return the pair that does most."""
    number, hardest = -1, 0.0
    for _ in range(_SWEEPS):
        hardest = 0.0
        for pair in scene.pairs:
            if pair.stage == FINE:
                short, give = -pair.leeway - opening_by_wishes(pair), 1e-12
                if short > 0.0 or pair.force > 0.0:
                    for lever in pair.levers:
                        give += lever.frame.mobility * lever.opening * lever.opening
                    more = max(short / give, -pair.force)
                    pair.force += more
                    for lever in pair.levers:
                        frame = lever.frame
                        frame.pull += more * frame.mobility * lever.opening
                        frame.wish = clip(frame.pull, frame.least_wish, frame.most_wish)
                    if pair.force * sqrt(give) > hardest:
                        number, hardest = pair.number, pair.force * sqrt(give)
    return number


def shrink_box(pair: Pair, lost: float) -> None:
    """Step toward a box that a gap has room for. Each joint gives way as much as it takes."""
    behind = total = 0.0
    for lever in pair.levers:
        behind += lever.exposure
    for lever in pair.levers:
        frame, behind = lever.frame, max(0.0, behind - lever.exposure)
        lever.rate += lever.tilt * behind
        total += lever.rate * lever.rate * (frame.up + frame.down - frame.committed)
    if total <= 0.0:
        return
    for lever in pair.levers:
        frame = lever.frame
        free = frame.up + frame.down - frame.committed
        stride = frame.committed + free / (1.0 + lost * (lost - 1.0) * lever.rate / total)
        if lever.rate > 0.0 and free > 0.0:
            frame.up, frame.down = min(frame.up, stride), min(frame.down, stride)


def fit_box(scene: Scene) -> int:
    """Shrink a box that has one side for each joint until it fits. Return the tightest pair."""
    sweep_solids(scene)
    number, worst = -1, 1.0
    for pair in scene.pairs:
        if pair.haven >= 0 and stay_in_haven(pair) and number < 0:
            number = pair.number
        if in_play(scene, pair):
            for _ in range(_SLOWINGS):
                lost = share_lost(pair)
                if lost <= 1.0:
                    break
                if lost > worst:
                    number, worst = pair.number, lost
                shrink_box(pair, lost)
    return number
