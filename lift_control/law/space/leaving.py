"""A pair may start too near for any cage. Until one fits, no command may close its gap."""

from __future__ import annotations

from math import inf

from lift_control.law.space.cage import Cage
from lift_control.law.space.scene import Scene, share_lost
from lift_control.law.space.shapes import Pair, inward, swing_about
from lift_control.law.stop.tube import fading_time
from lift_control.law.stopping import clip

_SETTING_OFF = 2.0  # A cage in which an axis can set off is within this many times that at rest.
_UNMOVED = 1e-9  # Metres.
_CURVING = (
    1e-3  # What the bound on second-order terms may overstate. They vanish as it looks again.
)


def too_near(pair: Pair) -> bool:
    """Tell whether a gap has no room for the axes to set off from rest."""
    for lever in pair.levers:
        frame = lever.frame
        lever.box_up, lever.box_down = frame.up, frame.down
        frame.up = frame.down = _SETTING_OFF * frame.resting_room
    lost = share_lost(pair)
    for lever in pair.levers:
        lever.frame.up, lever.frame.down = lever.box_up, lever.box_down
    return lost > 1.0


def set_drifts(scene: Scene, cages: list[Cage]) -> None:
    """Hold the velocities that the issued commands lead to for as long as the slowest stop."""
    time = 0.0
    for i, cage in enumerate(cages):
        axis, design = cage.axis, cage.axis.design
        load, lag = clip(axis.offset, -design.disturbance, design.disturbance), fading_time(axis)
        v = axis.applied + load
        if design.dynamic:
            v = axis.seen_velocity + (axis.acceleration + load) * lag
        brake = axis.brake_up if v > 0.0 else axis.brake_down
        time = max(time, lag + 0.5 * abs(v) / max(brake, _UNMOVED))
        scene.frames[i].drift = v
    for frame in scene.frames:
        frame.drift *= time


def closes(pair: Pair) -> bool:
    """Tell whether the drifts take any point of a weighed pair nearer than the nearest is now."""
    mover, body = pair.mover, pair.mover.frame
    x = y = z = shift = curve = turned = 0.0
    for lever in pair.levers:
        frame, d = lever.frame, lever.sense * lever.frame.drift
        sx, sy, sz = swing_about(frame, body.ox, body.oy, body.oz)
        shift += d * (pair.nx * sx + pair.ny * sy + pair.nz * sz)
        if not frame.slides:
            x, y, z = x + d * lever.jx, y + d * lever.jy, z + d * lever.jz
        curve += lever.bend * d * d + lever.arm * abs(d) * turned
        turned += abs(d) * lever.tilt
    nx, ny, nz = inward(body, pair.nx, pair.ny, pair.nz)
    x, y, z = inward(body, x, y, z)
    now = then = inf
    for i in range(mover.count):
        px, py, pz = mover.points[3 * i], mover.points[3 * i + 1], mover.points[3 * i + 2]
        height = nx * px + ny * py + nz * pz
        now, then = min(now, height), min(then, height + shift + x * px + y * py + z * pz)
    return then - max(0.0, curve - _CURVING) < now - _UNMOVED
