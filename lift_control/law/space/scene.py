"""Bound what a box in joint space can take of each pair's gap, and of each point's speed.

Let the joints from holder to mover move by d_1, d_2 and so on. A point p then moves along the
plane's normal n by the sum of n_j . (R_j p - p), where R_j is joint j's motion about its present
axis z_j, and n_j is n turned back by the joints before it. Each term is at least

    n . (z_j x p) sin(d_j)  -  bend_j d_j^2  -  arm_j |d_j| (sum over i < j of |z_i x n| |d_i|)

This holds for the whole box, and needs nothing but the present pose.
"""

from __future__ import annotations

from math import floor, inf, pi, sqrt

from lift_control.law.codes import DISTANT
from lift_control.law.space.distance import Simplex, bound_pair, separate
from lift_control.law.space.shapes import (
    BOUNDED,
    COARSE,
    FINE,
    Frame,
    Pair,
    Solid,
    Tip,
    in_root,
    inward,
    place_frame,
    swing_about,
)
from lift_control.law.stop.limit import Doubles

_HAIR = 1e-7  # Metres: what is left to approach with, once there is no gap to spare.
_GIVE = 2e-3  # What a plan's second-order terms may use even then. They vanish as it looks again.
_NEAR = 0.2  # Points within this share of a solid's size of the nearest count as touching too.


class Scene:
    """A robot and its zones at one pose."""

    frames: list[Frame]  # Parents first, and without the root.
    solids: list[Solid]
    pairs: list[Pair]
    tips: list[Tip]
    simplex: Simplex
    scratch: Doubles  # One for each point of the largest solid.
    wary: bool = False  # It serves a plan, which leaves each pair its `resting_gap`.


def pose_scene(scene: Scene) -> None:
    """Move everything to each frame's `q`."""
    for frame in scene.frames:
        place_frame(frame)
    for solid in scene.solids:
        solid.cx, solid.cy, solid.cz = in_root(solid.frame, solid.mid_x, solid.mid_y, solid.mid_z)
    for pair in scene.pairs:
        bound_pair(pair)
        for haven in pair.havens:
            q = haven.frame.q
            if haven.turns:
                q -= 2.0 * pi * floor((q - haven.low) / (2.0 * pi))
            haven.up, haven.down = haven.high - q, q - haven.low


def nearest_pair(scene: Scene) -> tuple[int, float]:
    """Return the number of the pair with the least distance, or -1, and that distance."""
    number, least = -1, DISTANT
    for pair in scene.pairs:
        if pair.gap + pair.clearance < least:
            number, least = pair.number, pair.gap + pair.clearance
    if number < 0:
        return number, least
    pair = scene.pairs[number]
    separate(scene.simplex, pair)
    least = pair.gap + pair.clearance
    for pair in scene.pairs:
        if pair.gap + pair.clearance < least:
            separate(scene.simplex, pair)
            if pair.gap + pair.clearance < least:
                number, least = pair.number, pair.gap + pair.clearance
    return number, least


def weigh_ball(pair: Pair) -> None:
    """Find each joint's leverage on the mover's ball, in m."""
    mover, nx, ny, nz = pair.mover, pair.nx, pair.ny, pair.nz
    pair.resting_gap = 0.0
    for lever in pair.levers:
        frame = lever.frame
        x, y, z = swing_about(frame, mover.cx, mover.cy, mover.cz)
        lever.opening = lever.sense * (nx * x + ny * y + nz * z)
        lever.arm, lever.tilt, lever.bend = 1.0, 0.0, 0.0
        if not frame.slides:
            lever.jx, lever.jy = ny * frame.zz - nz * frame.zy, nz * frame.zx - nx * frame.zz
            lever.jz = nx * frame.zy - ny * frame.zx
            lever.tilt = sqrt(lever.jx * lever.jx + lever.jy * lever.jy + lever.jz * lever.jz)
            lever.arm = sqrt(x * x + y * y + z * z) + mover.bound
            outside = -(lever.jx * x + lever.jy * y + lever.jz * z)  # Of the axis, along n.
            lever.bend = 0.5 * max(0.0, outside + mover.bound * lever.tilt)
        lever.rise = mover.bound * lever.tilt - lever.opening
        lever.fall = mover.bound * lever.tilt + lever.opening
        pair.resting_gap += frame.resting_room * max(lever.rise, lever.fall)


def spare_gap(scene: Scene, pair: Pair) -> float:
    """Return how much of a gap may be used."""
    return pair.gap - pair.resting_gap if scene.wary else pair.gap


def weigh_points(scene: Scene, pair: Pair) -> None:
    """Find each joint's leverage on the mover's own points, as a share of the gap of each."""
    separate(scene.simplex, pair)
    weigh_ball(pair)
    mover, spare, lowest = pair.mover, max(spare_gap(scene, pair), _HAIR), inf
    pair.stage, pair.weight = FINE, 1.0 / (max(spare, _GIVE) if scene.wary else spare)
    x, y, z = inward(mover.frame, pair.nx, pair.ny, pair.nz)
    for i in range(mover.count):
        along = x * mover.points[3 * i] + y * mover.points[3 * i + 1] + z * mover.points[3 * i + 2]
        scene.scratch[i], lowest = along, min(lowest, along)
    # A mean of the nearest points moves smoothly when a face tips over, as the nearest does not.
    total, mx, my, mz, band = 0.0, 0.0, 0.0, 0.0, 1.0 / (_NEAR * mover.bound + _HAIR)
    for i in range(mover.count):
        share = max(0.0, 1.0 - band * (scene.scratch[i] - lowest))
        share *= share
        total, mx = total + share, mx + share * mover.points[3 * i]
        my, mz = my + share * mover.points[3 * i + 1], mz + share * mover.points[3 * i + 2]
        scene.scratch[i] = 1.0 / (scene.scratch[i] - lowest + spare)
    for lever in pair.levers:
        x = y = z = 0.0
        if not lever.frame.slides:
            x, y, z = inward(mover.frame, lever.jx, lever.jy, lever.jz)
            x, y, z = lever.sense * x, lever.sense * y, lever.sense * z
        base = lever.opening - x * mover.mid_x - y * mover.mid_y - z * mover.mid_z
        least, most = inf, -inf
        for i in range(mover.count):
            along = x * mover.points[3 * i] + y * mover.points[3 * i + 1]
            along = (along + z * mover.points[3 * i + 2] + base) * scene.scratch[i]
            least, most = min(least, along), max(most, along)
        # Where every point recedes, the slowest of them makes up for second-order terms.
        lever.rise = min(-least, lever.rise * pair.weight) if lever.rise < 0.0 else -least
        lever.fall = min(most, lever.fall * pair.weight) if lever.fall < 0.0 else most
        lever.opening = base + (x * mx + y * my + z * mz) / total


def share_lost(pair: Pair) -> float:
    """Bound the share of its gap that any of the mover's points loses anywhere in the box."""
    lost = turned = 0.0
    for lever in pair.levers:
        up, down, arm = lever.frame.up, lever.frame.down, lever.arm
        twist, most = arm * lever.tilt / 6.0, max(up, down)
        rising = pair.weight * (arm * turned + up * (lever.bend + up * twist))
        falling = pair.weight * (arm * turned + down * (lever.bend + down * twist))
        first, second = lever.rise, rising
        if down * (lever.fall + falling) > up * (first + second) or up == 0.0:
            first, second, up = lever.fall, falling, down
        lever.rate = max(0.0, first + second) if up > 0.0 else 0.0
        lever.exposure = 0.0
        if lever.rate > 0.0:
            lever.exposure = up * lever.rate * arm * pair.weight / (abs(first) + second)
        lost, turned = lost + up * lever.rate, turned + most * lever.tilt
    return lost


def sweep_solids(scene: Scene) -> None:
    """Bound how far the box moves each solid, in any direction."""
    for solid in scene.solids:
        solid.sweep = 0.0
        for frame in solid.carriers:
            x, y, z = swing_about(frame, solid.cx, solid.cy, solid.cz)
            arm = 1.0 if frame.slides else sqrt(x * x + y * y + z * z) + solid.bound
            solid.sweep += arm * (max(frame.up, frame.down) + 2.0 * frame.resting_room)


def sheltered(scene: Scene, pair: Pair) -> bool:
    """Tell whether a haven holds the box. Planes are a poor bound for links that pass closely."""
    if scene.wary:
        return pair.haven >= 0
    for haven in pair.havens:  # noqa: SIM110
        if haven.frame.up < haven.up and haven.frame.down < haven.down:
            return True
    return False


def in_play(scene: Scene, pair: Pair) -> bool:
    """Look as closely at a pair as the box calls for, and tell whether that is at every point."""
    if sheltered(scene, pair):
        return False
    if pair.stage == FINE:
        return True
    aside = _GIVE if scene.wary else 0.0
    if pair.gap > pair.holder.sweep + pair.mover.sweep + aside:
        return False
    if pair.stage == BOUNDED:
        weigh_ball(pair)
        pair.stage, spare = COARSE, spare_gap(scene, pair) - aside
        pair.weight = 1.0 / spare if spare > pair.resting_gap + _HAIR else 0.0
        for lever in pair.levers:
            lever.rise, lever.fall = lever.rise * pair.weight, lever.fall * pair.weight
    if pair.stage == COARSE and pair.weight > 0.0 and share_lost(pair) <= 1.0:
        return False
    weigh_points(scene, pair)
    return True


def speed_share(tip: Tip) -> float:
    """Bound a point's speed anywhere in the box, as a share of its limit."""
    px, py, pz = in_root(tip.frame, tip.mid_x, tip.mid_y, tip.mid_z)
    x = y = z = moved = 0.0
    for lever in tip.levers:
        frame = lever.frame
        lever.jx, lever.jy, lever.jz = swing_about(frame, px, py, pz)
        lever.arm = sqrt(lever.jx * lever.jx + lever.jy * lever.jy + lever.jz * lever.jz)
        middle, lever.rate = 0.5 * (frame.fastest + frame.slowest), frame.fastest - frame.slowest
        x, y, z = x + middle * lever.jx, y + middle * lever.jy, z + middle * lever.jz
        moved += lever.arm * max(frame.up, frame.down)
    square, drift, turned, first = x * x + y * y + z * z, 0.0, 0.0, True
    for lever in tip.levers:
        frame = lever.frame
        square += lever.rate * abs(x * lever.jx + y * lever.jy + z * lever.jz)
        for other in tip.levers:
            both = lever.jx * other.jx + lever.jy * other.jy + lever.jz * other.jz
            square += 0.25 * lever.rate * other.rate * abs(both)
        # Its column of the Jacobian turns with the joints up to it, and grows with those after it.
        # The first joint turns all of the velocity at once, which changes no speed.
        most = max(frame.up, frame.down)
        moved -= lever.arm * most
        turned, first = turned if first or frame.slides else turned + most, False
        change = lever.arm * turned + (0.0 if frame.slides else max(0.0, moved))
        drift += change * max(frame.fastest, -frame.slowest)
    return (sqrt(square) + drift) / tip.top_speed
