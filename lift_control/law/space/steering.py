"""Between the axes' plans and the geometry of `slide.py`."""

from __future__ import annotations

from math import inf

from lift_control.law.codes import FOLLOW, UNLIMITED, WORKSPACE
from lift_control.law.memory import Tick
from lift_control.law.plan.goal import end_of_range, moving_target
from lift_control.law.plan.motion import short_of_the_end, window
from lift_control.law.space.cage import Cage, true_speeds
from lift_control.law.space.scene import Scene, pose_scene, speed_share
from lift_control.law.space.shapes import Frame
from lift_control.law.space.slide import (
    Habit,
    choose_havens,
    fit_box,
    look_along_wishes,
    push_wishes,
    speed_for,
    stride_for,
    stride_of,
    wish_for,
)
from lift_control.law.stopping import approach, clip

PLAN_BRAKE = 0.9  # The share of its braking that a plan counts on before a wall.
_PLAN_SPEED = 0.95  # And of a point's speed limit.
_SECANTS = 6
_BENT = 1e-9  # A wish that has moved by less than this is as it was.


class Guide:
    """One joint, as the plan sees it."""

    frame: Frame
    habit: Habit
    cage: Cage
    own_wish: float = 0.0


def make_wish(tick: Tick, guide: Guide) -> None:
    """Find where a joint would go, and how fast, if there were no workspace."""
    frame, habit, axis = guide.frame, guide.habit, guide.cage.axis
    design, q = axis.design, axis.planned_position
    up, down = axis.plan_brake_up, axis.plan_brake_down
    habit.brake, habit.jerk = PLAN_BRAKE * min(up, down), axis.plan_jerk
    gap, v = axis.goal - q, 0.0
    if tick.task == FOLLOW:
        gap, v = 0.0, axis.target_velocity
    elif moving_target(tick, axis) and axis.goal == axis.target:
        gap, v = gap + design.mean_delay * axis.target_velocity, axis.target_velocity
    v = clip(v, axis.speed_low, axis.speed_high)
    lag = design.period + design.tail if v == 0.0 else habit.notice
    habit.asked = v + approach(gap, up, down, lag, design.period)
    habit.asked = clip(habit.asked, axis.speed_low, axis.speed_high)
    horizon = stride_for(habit, design.speed)
    frame.least_wish = wish_for(clip(end_of_range(axis, -1.0) - q, -horizon, 0.0))
    frame.most_wish = wish_for(clip(end_of_range(axis, 1.0) - q, 0.0, horizon))
    gap += stride_for(habit, v) if v > 0.0 else -stride_for(habit, -v)
    frame.wish = clip(wish_for(gap), frame.least_wish, frame.most_wish)
    guide.own_wish = frame.pull = frame.wish
    frame.mobility = 0.0 if tick.task == FOLLOW and v == 0.0 else design.speed * design.speed
    frame.q = q + axis.sag


def set_pace(guide: Guide, v: float) -> None:
    """Set the box of positions and of velocities that a plan keeps clear at a velocity."""
    frame, cage, habit = guide.frame, guide.cage, guide.habit
    stride = stride_for(habit, abs(v))
    frame.up, frame.down = stride if v > 0.0 else 0.0, stride if v < 0.0 else 0.0
    cage.fast, cage.slow = max(v, 0.0) + habit.idle, min(v, 0.0) - habit.idle
    if cage.axis.design.dynamic or cage.axis.design.max_jerk < inf:  # Its cage is two-sided.
        cage.fast, cage.slow = abs(v) + habit.idle, -abs(v) - habit.idle
    frame.slowest, frame.fastest = true_speeds(cage)


def haste(scene: Scene, guides: list[Guide], scale: float) -> tuple[int, float]:
    """Return the point nearest its limit at a share of the asked velocities, and how near."""
    for guide in guides:
        set_pace(guide, scale * guide.habit.asked)
    number, most = -1, 0.0
    for tip in scene.tips:
        share = speed_share(tip) / _PLAN_SPEED
        if share > most:
            number, most = tip.number, share
    return number, most


def within_speed(scene: Scene, guides: list[Guide]) -> tuple[int, float]:
    """Return the point that limits the asked velocities, or -1, and the share that it allows."""
    number, share = haste(scene, guides, 1.0)
    if share <= 1.0:
        return -1, 1.0
    _tip, earlier_share = haste(scene, guides, 0.0)
    if earlier_share >= 1.0:
        return number, 0.0
    earlier, scale = 0.0, 1.0
    for _ in range(_SECANTS):
        if abs(share - 1.0) < _BENT or share == earlier_share:
            break
        step = (1.0 - share) * (scale - earlier) / (share - earlier_share)
        earlier, earlier_share, scale = scale, share, clip(scale + step, 0.0, 1.0)
        _tip, share = haste(scene, guides, scale)
    return number, scale / max(share, 1.0)


def take_up_pace(guide: Guide, slowed: bool) -> None:
    """Plan the acceleration toward the asked velocity. If only slowed, keep a harder braking."""
    axis, habit = guide.cage.axis, guide.habit
    own, jerk = axis.planned_acceleration, axis.design.jerk_ease * axis.plan_jerk
    a = approach(habit.asked - axis.planned_velocity, jerk, jerk, habit.lag, axis.plan_period)
    if slowed and not habit.bent and (own - a) * guide.own_wish <= 0.0:
        return
    axis.planned_acceleration = habit.before
    low, high = window(axis)
    a = short_of_the_end(axis, clip(a, low, high), 1.0, low, high)
    axis.planned_acceleration = short_of_the_end(axis, a, -1.0, low, high)
    axis.planned_binding = WORKSPACE


def steer_plans(tick: Tick, scene: Scene, guides: list[Guide]) -> int:
    """Change the planned accelerations. Return the pair or the point that does so, or -1."""
    number, idle = -1, True
    for guide in guides:
        make_wish(tick, guide)
        idle = idle and guide.own_wish == 0.0
    if idle:
        return number
    pose_scene(scene)
    choose_havens(scene)
    if look_along_wishes(scene):
        number = push_wishes(scene)
        if look_along_wishes(scene):
            number = push_wishes(scene)
    for guide in guides:  # Axes that shared a line would all wait for the one that is held back.
        lined = number >= 0 and guide.cage.axis.wanted != UNLIMITED
        guide.habit.bent = lined or abs(guide.frame.wish - guide.own_wish) > _BENT
        if guide.habit.bent:
            guide.habit.asked = speed_for(guide.habit, stride_of(guide.frame.wish))
    tip, scale = within_speed(scene, guides)
    for guide in guides:
        axis, habit = guide.cage.axis, guide.habit
        v, habit.asked = axis.planned_velocity, scale * habit.asked
        # Only what the axis can reach within its lag takes up room.
        low, high = v + habit.lag * axis.plan_low, v + habit.lag * axis.plan_high
        habit.asked = clip(habit.asked, low, high)
        set_pace(guide, habit.asked)
        guide.frame.committed = stride_for(habit, abs(clip(0.0, low, high)))
    tightest = fit_box(scene)
    for guide in guides:
        frame, habit = guide.frame, guide.habit
        slowed = frame.up + frame.down < stride_for(habit, abs(habit.asked))
        if slowed:
            habit.asked = speed_for(habit, frame.up - frame.down)
        if slowed or habit.bent or (tip >= 0 and guide.own_wish != 0.0):
            take_up_pace(guide, slowed or tip >= 0)
    return number if number >= 0 else tightest if tightest >= 0 else tip
