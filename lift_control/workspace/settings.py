"""The parameters under `workspace`, checked against each other and against the robot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lift_control.config.table import KEEP_IN, KEEP_OUT, MAX_SPEED
from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError, suggestion
from lift_control.workspace.cover import Cover, Range

Vector = tuple[float, ...]


class Zone(NamedTuple):
    """A box, or all within `radius` of the point that is both of its corners."""

    name: str
    keep_in: bool
    low: Vector
    high: Vector
    radius: float = 0.0

    @property
    def label(self) -> str:
        """Return what messages call it."""
        return f'{"keep_in" if self.keep_in else "keep_out"}.{self.name}'


@dataclass(frozen=True)
class Workspace:
    """What is to be kept, and the geometry to keep it with."""

    cover: Cover
    ranges: tuple[Range, ...]  # Of each joint.
    zones: tuple[Zone, ...]
    clearance: float
    speeds: dict[str, float]  # By link.

    @classmethod
    def read(
        cls,
        values: Mapping[str, Any],
        joints: Sequence[str],
        ranges: Sequence[Range],
        robot: Cover | Urdf | None,
    ) -> Workspace:
        """Check flat parameters. `robot` is a cover to go on with, or the URDF in use elsewhere."""
        zones = (*_zones(values, KEEP_IN), *_zones(values, KEEP_OUT))
        clearance = values.get('workspace.clearance') or 0.0
        if not isinstance(robot, Cover):
            from lift_control.workspace.covering import cover_for  # Replay needs no mesh library.

            robot = cover_for(urdf_for(values, robot), values, joints, ranges)
        for name, (low, high) in zip(joints, ranges, strict=True):
            least, most = robot.leaders.get(name, (low, high))
            if low < least or high > most:
                raise ConfigError(
                    f'The joints that mimic {name} are covered only while it is within {least:g} '
                    f'and {most:g}. Restart to widen its range.'
                )
        speeds = {
            key.removeprefix(MAX_SPEED): value
            for key, value in sorted(values.items())
            if key.startswith(MAX_SPEED)
        }
        for link in speeds:
            if link in robot.loose:
                raise ConfigError(
                    f'{MAX_SPEED}{link}: that link moves with {robot.loose[link]}, which is not in '
                    'joints. Limit a link before that joint, or list it in model.locked_joints.'
                )
            if link not in robot.links:
                hint = suggestion(link, robot.links)
                raise ConfigError(f'{MAX_SPEED}{link}: the URDF has no such link.{hint}')
        if (zones or values.get('workspace.self_collision')) and not robot.moving:
            raise ConfigError(
                'No link that moves has a <collision> in the URDF, so the workspace would keep '
                'nothing out of anything. Add some, or set workspace.urdf to a file that has them.'
            )
        for zone in zones:
            narrowest = min(b - a for a, b in zip(zone.low, zone.high, strict=True))
            if zone.keep_in and narrowest <= 2.0 * clearance:
                raise ConfigError(
                    f'workspace.{zone.label} is {narrowest:g} wide, which leaves nothing inside a '
                    f'workspace.clearance of {clearance:g}.'
                )
        return cls(robot, tuple(ranges), zones, clearance, speeds)


def urdf_for(values: Mapping[str, Any], description: Urdf | None) -> Urdf:
    """Return the URDF that the geometry comes from."""
    if values.get('workspace.urdf'):
        return Urdf.read(values['workspace.urdf'])
    if description:
        return description
    for key in ('model.urdf', 'limits.urdf'):
        if values.get(key):
            return Urdf.read(values[key])
    raise ConfigError('workspace.urdf is missing, and no other parameter names a URDF. Set it.')


def _zones(values: Mapping[str, Any], prefix: str) -> list[Zone]:
    found: dict[str, dict[str, Any]] = {}
    for key, value in sorted(values.items()):
        if key.startswith(prefix):
            name, _, field = key.removeprefix(prefix).rpartition('.')
            found.setdefault(name, {})[field] = value
            if field != 'radius' and len(value) != 3:
                raise ConfigError(f'{key} is {list(value)}, but must be [x, y, z], in metres.')
    zones = []
    for name, given in found.items():
        if given.keys() == {'center', 'radius'}:
            zones.append(Zone(name, False, given['center'], given['center'], given['radius']))
            continue
        if given.keys() != {'min', 'max'}:
            raise ConfigError(
                f'{prefix}{name} has {" and ".join(given)}, but needs min and max'
                + ('.' if prefix == KEEP_IN else ', or else center and radius.')
            )
        for axis, low, high in zip('xyz', given['min'], given['max'], strict=True):
            if low > high:
                raise ConfigError(
                    f'{prefix}{name}.min is {low:g} in {axis}, above its max of {high:g}.'
                )
        zones.append(Zone(name, prefix == KEEP_IN, given['min'], given['max']))
    return zones
