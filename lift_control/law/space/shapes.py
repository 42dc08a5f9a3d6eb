"""Joints, the convex solids that they carry, and the pairs of solids that must stay apart."""

from __future__ import annotations

from math import cos, inf, sin

from lift_control.law.stop.limit import Doubles

# How much is known of a pair at the present pose.
BOUNDED, COARSE, SEPARATED, FINE = range(4)


class Frame:
    """A joint, which turns about its own z axis or slides along it. The root is one too."""

    parent: Frame
    mount: Doubles  # Its x, y and z axes and its origin in the parent, when the joint is at 0.
    index: int = -1  # In `joints`.
    slides: bool = False
    resting_room: float = 0.0  # What an axis at rest needs on either side.
    # The same four vectors in the root's frame, at the position `q`.
    q: float = 0.0
    xx: float = 1.0
    xy: float = 0.0
    xz: float = 0.0
    yx: float = 0.0
    yy: float = 1.0
    yz: float = 0.0
    zx: float = 0.0
    zy: float = 0.0
    zz: float = 1.0
    ox: float = 0.0
    oy: float = 0.0
    oz: float = 0.0
    # The box in question: how far the joint may move from `q`, and at which velocities.
    up: float = 0.0
    down: float = 0.0
    slowest: float = 0.0
    fastest: float = 0.0
    dear_up: float = 0.0  # The largest share of a gap that a unit of the box takes, each way.
    dear_down: float = 0.0
    drift: float = 0.0  # How far the command in question carries it before it can stop.
    # For steering: a displacement before and after its bounds, and how readily it gives way.
    pull: float = 0.0
    wish: float = 0.0
    least_wish: float = 0.0
    most_wish: float = 0.0
    mobility: float = 0.0
    committed: float = 0.0  # The part of `up` or `down` that braking can no longer take back.


class Solid:
    """All within `radius` of the convex hull of some points, or all that lies behind a wall."""

    frame: Frame
    carriers: list[Frame]  # The joints that move it.
    points: Doubles
    count: int = 0
    radius: float = 0.0
    # A wall is free where (mid_x, mid_y, mid_z) . p > radius. Other solids have their points within
    # a box about that middle, and within `bound` of it.
    wall: bool = False
    mid_x: float = 0.0
    mid_y: float = 0.0
    mid_z: float = 0.0
    half_x: float = 0.0
    half_y: float = 0.0
    half_z: float = 0.0
    bound: float = 0.0
    # The middle in the root's frame, and the furthest that the box in question moves a point.
    cx: float = 0.0
    cy: float = 0.0
    cz: float = 0.0
    sweep: float = 0.0


class Lever:
    """What one joint does to the gap of a pair, or to the velocity of a point."""

    frame: Frame
    sense: float = 1.0  # -1 if the joint carries the holder, and so moves the mover backward.
    arm: float = 0.0  # No point moves faster than this for each unit of the joint's velocity,
    tilt: float = 0.0  # nor does the plane turn faster,
    bend: float = 0.0  # nor does a point curve toward the plane by more than this times q^2.
    rise: float = 0.0  # The share of its gap that any point loses for each unit up, and down.
    fall: float = 0.0
    opening: float = 0.0  # What the nearest points gain for each unit up, in m.
    rate: float = 0.0  # The share of the gap lost for each unit of the box, and the part of that
    exposure: float = 0.0  # which is owed to each radian of the plane's turning.
    box_up: float = 0.0  # The box in question, while another is tried.
    box_down: float = 0.0
    jx: float = 0.0
    jy: float = 0.0
    jz: float = 0.0


class Haven:
    """Positions of one joint at which a pair is proved clear, wherever the others are."""

    frame: Frame
    low: float = 0.0
    high: float = 0.0
    turns: bool = False  # It comes again with each whole turn.
    # The room that it leaves at the present pose.
    up: float = 0.0
    down: float = 0.0


class Pair:
    """Two solids, and a plane between them that is fixed to the holder."""

    holder: Solid
    mover: Solid
    levers: list[Lever]  # The joints on the way from the one to the other.
    havens: list[Haven]
    haven: int = -1  # The one that a plan goes by.
    number: int = 0
    clearance: float = 0.0
    stage: int = BOUNDED
    gap: float = 0.0  # A lower bound on their distance, less the clearance. Exact once SEPARATED.
    nx: float = 0.0  # The plane's normal, toward the mover.
    ny: float = 0.0
    nz: float = 0.0
    px: float = 0.0  # The nearest of the mover's hull.
    py: float = 0.0
    pz: float = 0.0
    resting_gap: float = 0.0  # What the axes need of the gap while they rest.
    weight: float = 0.0  # One over the gap that second-order terms may use up.
    force: float = 0.0  # How hard it pushes the plan aside.
    leeway: float = 0.0


class Tip:
    """A point whose speed is limited."""

    frame: Frame
    levers: list[Lever]  # From the root.
    number: int = 0
    mid_x: float = 0.0
    mid_y: float = 0.0
    mid_z: float = 0.0
    top_speed: float = 0.0


def outward(frame: Frame, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return a frame's vector in the root's axes."""
    return (
        frame.xx * x + frame.yx * y + frame.zx * z,
        frame.xy * x + frame.yy * y + frame.zy * z,
        frame.xz * x + frame.yz * y + frame.zz * z,
    )


def inward(frame: Frame, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Invert `outward`."""
    return (
        frame.xx * x + frame.xy * y + frame.xz * z,
        frame.yx * x + frame.yy * y + frame.yz * z,
        frame.zx * x + frame.zy * y + frame.zz * z,
    )


def in_root(frame: Frame, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return a frame's point in the root's frame."""
    x, y, z = outward(frame, x, y, z)
    return x + frame.ox, y + frame.oy, z + frame.oz


def place_frame(frame: Frame) -> None:
    """Find where a joint is at its `q`, given where its parent is."""
    parent = frame.parent
    ax, ay, az = outward(parent, frame.mount[0], frame.mount[1], frame.mount[2])
    bx, by, bz = outward(parent, frame.mount[3], frame.mount[4], frame.mount[5])
    frame.zx, frame.zy, frame.zz = outward(parent, frame.mount[6], frame.mount[7], frame.mount[8])
    x, y, z = in_root(parent, frame.mount[9], frame.mount[10], frame.mount[11])
    c, s, shift = 1.0, 0.0, frame.q
    if not frame.slides:
        c, s, shift = cos(frame.q), sin(frame.q), 0.0
    frame.xx, frame.xy, frame.xz = c * ax + s * bx, c * ay + s * by, c * az + s * bz
    frame.yx, frame.yy, frame.yz = c * bx - s * ax, c * by - s * ay, c * bz - s * az
    frame.ox, frame.oy, frame.oz = x + shift * frame.zx, y + shift * frame.zy, z + shift * frame.zz


def swing_about(frame: Frame, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return a point's velocity for each unit of a joint's."""
    if frame.slides:
        return frame.zx, frame.zy, frame.zz
    x, y, z = x - frame.ox, y - frame.oy, z - frame.oz
    return frame.zy * z - frame.zz * y, frame.zz * x - frame.zx * z, frame.zx * y - frame.zy * x


def outermost(solid: Solid, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Return the point of a solid's hull that lies furthest in a direction."""
    x, y, z = inward(solid.frame, x, y, z)
    best, most = 0, -inf
    for i in range(solid.count):
        along = x * solid.points[3 * i] + y * solid.points[3 * i + 1] + z * solid.points[3 * i + 2]
        if along > most:
            best, most = 3 * i, along
    return in_root(solid.frame, solid.points[best], solid.points[best + 1], solid.points[best + 2])
