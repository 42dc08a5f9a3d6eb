"""The robot as convex solids on a tree of joints. A recorded configuration holds all of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lift_control.errors import ConfigError

Range = tuple[float, float]
Placement = list[float]  # The x, y and z axes and the origin of one frame, in another.
ROOT = -1


class Joint(NamedTuple):
    """A controlled joint. Its frame has the joint's axis as z."""

    parent: int  # Among the cover's joints, or ROOT.
    column: int  # In `joints`.
    slides: bool
    mount: Placement


class Hull(NamedTuple):
    """All within `radius` of the convex hull of some points, in the frame of a joint."""

    link: str
    anchor: str  # The link that it is fixed to: its own, unless that moves with another joint.
    joint: int
    points: list[float]
    radius: float
    added: float  # The most by which it stands out from the shape's own convex hull,
    hollow: float  # and that hull from the shape.


@dataclass(frozen=True)
class Cover:
    """Solids that contain every link."""

    root: str
    joints: list[Joint]  # Parents first.
    links: dict[str, tuple[int, Placement]]
    loose: dict[str, str]  # Links that move with a joint which is not controlled, and that joint.
    hulls: list[Hull]
    pairs: list[tuple[int, int]] = field(default_factory=list)  # Those that must not touch.
    apart: list[tuple[int, int]] = field(default_factory=list)  # Those that cannot, within
    ranges: list[Range] = field(default_factory=list)  # these positions of each joint.
    leaders: dict[str, Range] = field(default_factory=dict)  # Mimics are covered for these ranges.
    led: dict[str, str] = field(default_factory=dict)  # Links that those mimics carry, and by whom.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    proved: dict[Any, Any] = field(default_factory=dict, compare=False)  # Spares a live change.

    @property
    def moving(self) -> list[int]:
        """Return the hulls that some joint moves."""
        return [i for i, hull in enumerate(self.hulls) if hull.joint != ROOT]

    def chain(self, joint: int) -> list[int]:
        """Return the joints from the root to this one."""
        chain: list[int] = []
        while joint != ROOT:
            chain.insert(0, joint)
            joint = self.joints[joint].parent
        return chain

    def size(self, ranges: Sequence[Range]) -> float:
        """Return the longest way from a first joint along the links to a point of a hull, in m."""
        most = 0.0
        for hull in (self.hulls[i] for i in self.moving):
            points = hull.points
            way = hull.radius + max(
                math.hypot(*points[i : i + 3]) for i in range(0, len(points), 3)
            )
            for joint in (self.joints[each] for each in self.chain(hull.joint)):
                low, high = ranges[joint.column]
                way += high - low if joint.slides else 0.0
                way += math.hypot(*joint.mount[9:]) if joint.parent != ROOT else 0.0
            most = max(most, way)
        return most

    def pairs_within(self, ranges: Sequence[Range]) -> list[tuple[int, int]]:
        """Return the pairs to keep apart. A range that has been widened voids what was proved."""
        rows = zip(ranges, self.ranges, strict=False)
        wider = any(low < least or high > most for (low, high), (least, most) in rows)
        return self.pairs + self.apart * wider

    def stored(self) -> dict[str, Any]:
        """Return it as plain data, without the words, which name files, or live changes' needs."""
        left_out = ('notes', 'warnings', 'proved', 'leaders', 'led')
        return {key: value for key, value in vars(self).items() if key not in left_out}

    @classmethod
    def restored(cls, stored: Any, count: int) -> Cover:
        """Invert `stored`, for `count` joints. The compiled law checks no index, so this does."""
        try:
            cover = cls(
                str(stored['root']),
                [Joint(int(p), int(c), bool(s), _numbers(m)) for p, c, s, m in stored['joints']],
                {str(n): (int(j), _numbers(m)) for n, (j, m) in stored['links'].items()},
                dict(stored['loose']),
                [
                    Hull(str(link), str(anchor), int(joint), _numbers(points), *_numbers(sizes))
                    for link, anchor, joint, points, *sizes in stored['hulls']
                ],
                [(int(a), int(b)) for a, b in stored['pairs']],
                [(int(a), int(b)) for a, b in stored['apart']],
                [(float(a), float(b)) for a, b in stored['ranges']],
            )
            places = [*cover.links.values(), *((j.parent, j.mount) for j in cover.joints)]
            sound = (
                sorted(joint.column for joint in cover.joints) == list(range(count))
                and all(joint.parent < i for i, joint in enumerate(cover.joints))
                and all(ROOT <= joint < count and len(place) == 12 for joint, place in places)
                and all(h.points and not len(h.points) % 3 for h in cover.hulls)
                and all(ROOT <= h.joint < count and h.anchor in cover.links for h in cover.hulls)
                and all(0 <= i < len(cover.hulls) for p in cover.pairs + cover.apart for i in p)
            )
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
            sound = False
        if not sound:
            raise ConfigError("The recorded configuration's geometry is damaged.")
        return cover


def _numbers(values: Sequence[Any]) -> list[float]:
    numbers = [float(each) for each in values]
    if not math.isfinite(sum(numbers)):
        raise ValueError('not finite')
    return numbers
