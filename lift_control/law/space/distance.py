"""Find the plane between two solids, by Gilbert, Johnson and Keerthi's method.

A gap is always measured along the normal that was found, so a poor normal only understates it.
"""

from __future__ import annotations

from math import sqrt

from lift_control.law.space.shapes import (
    BOUNDED,
    SEPARATED,
    Frame,
    Pair,
    inward,
    outermost,
    outward,
)
from lift_control.law.stop.limit import Doubles
from lift_control.law.stopping import clip

_STEPS = 32  # Hulls of a hundred points take about six.
_TOUCHING = 1e-9  # Metres.
_CONVERGED = 1e-10  # Of the squared distance.
_FLAT = 1e-14  # A triangle with a smaller squared sine is a line.
_RETRIES, _APART = 4, 1e-3  # Solids that overlap are drawn this far apart, this many times.


class Simplex:
    """Up to four corners, each as a difference between the hulls and then the mover's point."""

    corners: Doubles
    size: int = 0
    # The point nearest to the origin so far: the newest corner, and shares of two older ones.
    vx: float = 0.0
    vy: float = 0.0
    vz: float = 0.0
    square: float = 0.0
    first: int = 0
    second: int = 0
    first_share: float = 0.0
    second_share: float = 0.0


def try_face(simplex: Simplex, i: int, j: int) -> None:
    """Look inside the triangle of two older corners and the newest, or the edge if they are one."""
    k = 6 * simplex.size
    x, y, z = simplex.corners[k], simplex.corners[k + 1], simplex.corners[k + 2]
    ax, ay, az = simplex.corners[i] - x, simplex.corners[i + 1] - y, simplex.corners[i + 2] - z
    bx, by, bz = simplex.corners[j] - x, simplex.corners[j + 1] - y, simplex.corners[j + 2] - z
    aa, ab, bb = (
        ax * ax + ay * ay + az * az,
        ax * bx + ay * by + az * bz,
        bx * bx + by * by + bz * bz,
    )
    a, b, area = -(ax * x + ay * y + az * z), -(bx * x + by * y + bz * z), aa * bb - ab * ab
    if i == j and aa > 0.0:
        s, t = a / aa, 0.0
    elif area > _FLAT * aa * bb:
        s, t = (a * bb - b * ab) / area, (b * aa - a * ab) / area
    else:
        return
    x, y, z = x + s * ax + t * bx, y + s * ay + t * by, z + s * az + t * bz
    if s > 0.0 and t >= 0.0 and s + t <= 1.0 and x * x + y * y + z * z < simplex.square:
        simplex.vx, simplex.vy, simplex.vz, simplex.square = x, y, z, x * x + y * y + z * z
        simplex.first, simplex.second, simplex.first_share, simplex.second_share = i, j, s, t


def volume(simplex: Simplex, i: int, j: int, k: int) -> float:
    """Return six times the signed volume between three corners and the origin."""
    ax, ay, az = simplex.corners[i], simplex.corners[i + 1], simplex.corners[i + 2]
    bx, by, bz = simplex.corners[j], simplex.corners[j + 1], simplex.corners[j + 2]
    x, y, z = simplex.corners[k], simplex.corners[k + 1], simplex.corners[k + 2]
    return x * (ay * bz - az * by) + y * (az * bx - ax * bz) + z * (ax * by - ay * bx)


def encloses(simplex: Simplex) -> bool:
    """Tell whether four corners surround the origin."""
    a, b = volume(simplex, 6, 12, 18), -volume(simplex, 0, 12, 18)
    c, d = volume(simplex, 0, 6, 18), -volume(simplex, 0, 6, 12)
    return min(a, b, c, d) > 0.0 or max(a, b, c, d) < 0.0


def keep_corner(simplex: Simplex, pair: Pair, at: int, share: float) -> None:
    """Move a corner up to those that are kept, and add its share to the mover's nearest point."""
    if share > 0.0:
        k = 6 * simplex.size
        for i in range(6):
            simplex.corners[k + i] = simplex.corners[at + i]
        pair.px += share * simplex.corners[k + 3]
        pair.py += share * simplex.corners[k + 4]
        pair.pz += share * simplex.corners[k + 5]
        simplex.size += 1


def draw_near(simplex: Simplex, pair: Pair, shift: float) -> bool:
    """Turn the normal to the nearest points, with the mover shifted along it, unless they meet."""
    sx, sy, sz = shift * pair.nx, shift * pair.ny, shift * pair.nz
    simplex.vx, simplex.vy, simplex.vz, simplex.size = pair.nx, pair.ny, pair.nz, 0
    for _ in range(_STEPS):
        x, y, z = outermost(pair.holder, simplex.vx, simplex.vy, simplex.vz)
        mx, my, mz = outermost(pair.mover, -simplex.vx, -simplex.vy, -simplex.vz)
        x, y, z, k = mx + sx - x, my + sy - y, mz + sz - z, 6 * simplex.size
        along = x * simplex.vx + y * simplex.vy + z * simplex.vz
        if k > 0 and along >= (1.0 - _CONVERGED) * simplex.square:
            break
        simplex.corners[k], simplex.corners[k + 1], simplex.corners[k + 2] = x, y, z
        simplex.corners[k + 3], simplex.corners[k + 4], simplex.corners[k + 5] = mx, my, mz
        if simplex.size == 3 and along <= 0.0 and encloses(simplex):
            return False
        simplex.vx, simplex.vy, simplex.vz, simplex.square = x, y, z, x * x + y * y + z * z
        simplex.first_share = simplex.second_share = 0.0
        for i in range(simplex.size):
            for j in range(i, simplex.size):
                try_face(simplex, 6 * i, 6 * j)
        simplex.size = 0
        pair.px = pair.py = pair.pz = 0.0
        keep_corner(simplex, pair, simplex.first, simplex.first_share)
        keep_corner(simplex, pair, simplex.second, simplex.second_share)
        keep_corner(simplex, pair, k, 1.0 - simplex.first_share - simplex.second_share)
        if simplex.square < _TOUCHING * _TOUCHING:
            return False
    length = sqrt(simplex.square)
    pair.nx, pair.ny, pair.nz = simplex.vx / length, simplex.vy / length, simplex.vz / length
    return True


def hull_gap(pair: Pair, x: float, y: float, z: float) -> float:
    """Return the gap between the hulls along a normal."""
    hx, hy, hz = outermost(pair.holder, x, y, z)
    mx, my, mz = outermost(pair.mover, -x, -y, -z)
    return x * (mx - hx) + y * (my - hy) + z * (mz - hz)


def try_axes(pair: Pair, frame: Frame) -> None:
    """Take any of a frame's six directions along which the hulls overlap less."""
    for i in range(6):
        sign = 1.0 if i < 3 else -1.0
        x, y, z = outward(frame, sign * (i % 3 == 0), sign * (i % 3 == 1), sign * (i % 3 == 2))
        gap = hull_gap(pair, x, y, z)
        if gap > pair.gap:
            pair.gap, pair.nx, pair.ny, pair.nz = gap, x, y, z


def bound_pair(pair: Pair) -> None:
    """Find the plane between the holder's box and the mover's ball."""
    holder, mover = pair.holder, pair.mover
    pair.stage, pair.force = BOUNDED, 0.0
    pair.gap = -holder.radius - mover.radius - mover.bound - pair.clearance
    if holder.wall:
        pair.nx, pair.ny, pair.nz = holder.mid_x, holder.mid_y, holder.mid_z
        pair.gap += pair.nx * mover.cx + pair.ny * mover.cy + pair.nz * mover.cz
        return
    x, y, z = inward(holder.frame, mover.cx - holder.cx, mover.cy - holder.cy, mover.cz - holder.cz)
    x -= clip(x, -holder.half_x, holder.half_x)
    y -= clip(y, -holder.half_y, holder.half_y)
    z -= clip(z, -holder.half_z, holder.half_z)
    length = sqrt(x * x + y * y + z * z)
    if length > _TOUCHING:
        pair.nx, pair.ny, pair.nz = outward(holder.frame, x / length, y / length, z / length)
        pair.gap += length
    else:
        pair.nx, pair.ny, pair.nz = 0.0, 0.0, 1.0
        pair.gap -= holder.bound


def separate(simplex: Simplex, pair: Pair) -> None:
    """Find the distance. Of solids that overlap, find a short way out, whose length is -gap."""
    if pair.stage >= SEPARATED:
        return
    if pair.holder.wall:
        pair.px, pair.py, pair.pz = outermost(pair.mover, -pair.nx, -pair.ny, -pair.nz)
        pair.gap = pair.nx * pair.px + pair.ny * pair.py + pair.nz * pair.pz
    else:
        apart = draw_near(simplex, pair, 0.0)
        pair.gap = hull_gap(pair, pair.nx, pair.ny, pair.nz)
        if not apart:
            try_axes(pair, pair.holder.frame)
            try_axes(pair, pair.mover.frame)
            for _ in range(_RETRIES):
                draw_near(simplex, pair, _APART - pair.gap)
                pair.gap = hull_gap(pair, pair.nx, pair.ny, pair.nz)
    pair.stage = SEPARATED
    pair.gap -= pair.holder.radius + pair.mover.radius + pair.clearance
