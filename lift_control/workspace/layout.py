"""Pair each link that moves with each zone, and with the other links."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterator
from typing import Any

from lift_control.errors import GuaranteeError
from lift_control.law.backend import Backend
from lift_control.law.space.shapes import in_root, swing_about
from lift_control.workspace.assembly import Assembly, Body, poses, sampled
from lift_control.workspace.cover import ROOT
from lift_control.workspace.proof import Proof
from lift_control.workspace.settings import Workspace, Zone

_POSES = 24
_SAME = 1e-7
_ALIGNED = 1e-6  # In m or rad. A hull's points are rounded to this.
# Metres beyond the clearance.
_FLUSH = 0.02  # A link that always stays further than this from a zone is no trouble.
_BUILT_CLOSE = 0.01  # Links that are mostly this near have no room for a clearance,
_NEIGHBOURS = 0.15  # and those that are mostly this near get havens,
_HAVEN_GAP = 4e-3  # in which they stay this far apart.


def assembled(workspace: Workspace, backend: Backend) -> Assembly:
    """Return all that a workspace keeps."""
    cover = workspace.cover
    assembly = Assembly(cover, backend, [])
    assembly.clearance, assembly.speeds = workspace.clearance, workspace.speeds
    assembly.bodies += [body for zone in workspace.zones for body in _bodies(zone)]
    zones = range(len(cover.hulls), len(assembly.bodies))
    assembly.pairs = list(itertools.product(cover.moving, zones))
    _exempt(assembly, workspace)
    _add_own_pairs(assembly, workspace, backend)
    return assembly


def _bodies(zone: Zone) -> Iterator[Body]:
    if not zone.keep_in:
        corners = sorted(set(itertools.product(*zip(zone.low, zone.high, strict=True))))
        yield Body(zone.label, ROOT, list(itertools.chain(*corners)), zone.radius, zone.label)
        return
    for axis, sign in itertools.product(range(3), (1.0, -1.0)):
        normal = [sign * (i == axis) + 0.0 for i in range(3)]
        end, level = ('min', zone.low[axis]) if sign > 0 else ('max', -zone.high[axis])
        name = f'the {end} {"xyz"[axis]} wall of {zone.label}'
        yield Body(name, ROOT, normal, level, zone.label, True)


def _never_nearer(pair: Any) -> bool:
    """Tell from the joints' axes that a link and a zone, just measured, are never any nearer."""
    link, zone = (pair.mover, pair.holder) if pair.mover.carriers else (pair.holder, pair.mover)
    normal, joints, own = (pair.nx, pair.ny, pair.nz), list(link.carriers), list(link.points)
    points = [in_root(link.frame, *own[i : i + 3]) for i in range(0, len(own), 3)]

    def pivots(joint: Any, point: tuple[float, float, float]) -> bool:
        return math.hypot(*swing_about(joint, *point)) < _ALIGNED

    def level(joint: Any) -> bool:
        axis = joint.zx, joint.zy, joint.zz
        along = sum(a * n for a, n in zip(axis, normal, strict=True))
        across = math.dist(axis, [along * n for n in normal])
        return bool((abs(along) if joint.slides else across) < _ALIGNED)

    while joints and all(pivots(joints[-1], point) for point in points):  # A ball on its axis.
        joints.pop()
    if zone.count == 1 and not zone.wall:  # A sphere, which is the same from every side.
        while joints and pivots(joints[0], (zone.cx, zone.cy, zone.cz)):
            joints.pop(0)
    return all(map(level, joints))  # No point changes its height over the plane between them.


def _exempt(assembly: Assembly, workspace: Workspace) -> None:
    """Drop a pair whose distance no joint changes, such as a turret and the table under it."""
    near, kept, cover = workspace.clearance + _FLUSH, [], workspace.cover
    probe = assembly.probe()
    table = sampled(probe, len(assembly.pairs), poses(workspace.ranges, _POSES), near)
    for number, (pair, distances) in enumerate(zip(assembly.pairs, table, strict=True)):
        link, other = assembly.names(number)
        steady = max(distances) < near and max(distances) - min(distances) < _SAME
        if steady and _never_nearer(probe.scene.pairs[number]):
            if link in cover.led and distances[0] < workspace.clearance:
                raise GuaranteeError(
                    f'{link} moves with a joint that mimics {cover.led[link]}, which can take it '
                    f'past {other} at any pose. Narrow the <limit> of both, or move that zone.'
                )
            (assembly.warnings if distances[0] < -_FLUSH else assembly.notes).append(
                f'No joint changes the distance from {link} to {other}, {distances[0]:.4f} m, so '
                'that is exempt.'
            )
            continue
        if max(distances) < workspace.clearance:
            assembly.warnings.append(
                f'{link} is past {other} in each of {_POSES} random poses. Zones are in metres, in '
                f'the frame of {cover.root}.'
            )
        kept.append(pair)
    assembly.pairs = kept


def _add_own_pairs(assembly: Assembly, workspace: Workspace, backend: Backend) -> None:
    cover, ranges, clearance = workspace.cover, workspace.ranges, workspace.clearance
    own = Assembly(cover, backend, cover.pairs_within(ranges))
    table = sampled(own.probe(), len(own.pairs), poses(ranges, _POSES), clearance + _NEIGHBOURS)
    close = {}
    for number, (pair, distances) in enumerate(zip(own.pairs, table, strict=True)):
        usual, kept = statistics.median(distances), clearance
        if clearance and usual < clearance + _BUILT_CLOSE:
            assembly.close.add(pair)
            close[' with '.join(own.names(number))] = kept = 0.0
        if usual < clearance + _NEIGHBOURS:
            if (key := (pair, ranges, kept)) not in cover.proved:
                cover.proved[key] = Proof(cover, pair, ranges, kept + _HAVEN_GAP).havens()
            assembly.havens[pair] = cover.proved[key]
    assembly.pairs += own.pairs
    if close:
        assembly.notes.append(
            f'Built too close for the clearance, so only kept from touching: {", ".join(close)}.'
        )
