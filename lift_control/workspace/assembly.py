"""Build the law's scenes from a cover and some zones. Plain floats keep replay exact."""

from __future__ import annotations

import itertools
import math
import random
import statistics
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from lift_control.law.backend import Backend
from lift_control.law.space.distance import Simplex
from lift_control.law.space.probe import Probe
from lift_control.law.space.scene import Scene
from lift_control.law.space.shapes import Frame, Lever, Pair, Solid, Tip
from lift_control.workspace.cover import ROOT, Cover, Range

if TYPE_CHECKING:
    from lift_control.workspace.settings import Workspace

_POSES = 24
_FLUSH = 0.02  # Metres beyond the clearance. A link that stays further off than this is no trouble.
_BUILT_CLOSE = 0.01
_SAME = 1e-7


class Body(NamedTuple):
    """A hull, a zone, or one wall of a zone, whose points are then its normal."""

    name: str
    joint: int
    points: Sequence[float]
    radius: float
    zone: str = ''
    wall: bool = False


class Assembly:
    """Numbers the pairs, and after them the points whose speed is limited."""

    def __init__(self, cover: Cover, backend: Backend, pairs: Iterable[tuple[int, int]]) -> None:
        self.cover, self._backend, self.pairs = cover, backend, list(pairs)
        self.bodies = [Body(h.link, h.joint, h.points, h.radius) for h in cover.hulls]
        self.clearance = 0.0
        self._close: set[tuple[int, int]] = set()  # Pairs of hulls that keep no clearance.
        self.speeds: dict[str, float] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @classmethod
    def of(cls, workspace: Workspace, backend: Backend) -> Assembly:
        """Pair each link that moves with each zone that it can move toward."""
        cover = workspace.cover
        self = cls(cover, backend, [])
        self.clearance, self.speeds = workspace.clearance, workspace.speeds
        for zone in workspace.zones:
            if not zone.keep_in:
                corners = sorted(set(itertools.product(*zip(zone.low, zone.high, strict=True))))
                points = list(itertools.chain(*corners))
                self.bodies.append(Body(zone.label, ROOT, points, zone.radius, zone.label))
                continue
            for axis, sign in itertools.product(range(3), (1.0, -1.0)):
                normal = [sign * (i == axis) + 0.0 for i in range(3)]
                end, level = ('min', zone.low[axis]) if sign > 0 else ('max', -zone.high[axis])
                name = f'the {end} {"xyz"[axis]} wall of {zone.label}'
                self.bodies.append(Body(name, ROOT, normal, level, zone.label, True))
        zones = range(len(cover.hulls), len(self.bodies))
        self.pairs = list(itertools.product(cover.moving, zones))
        self._exempt(workspace.ranges)
        self._add_own_pairs(cover.pairs_within(workspace.ranges), workspace.ranges)
        return self

    def _add_own_pairs(self, pairs: list[tuple[int, int]], ranges: Sequence[Range]) -> None:
        """Links that are built nearer together than the clearance need only not touch."""
        near, own = self.clearance + _BUILT_CLOSE, Assembly(self.cover, self._backend, pairs)
        table = sampled(own.probe(), len(pairs), poses(ranges, _POSES * bool(self.clearance)), near)
        close = [i for i, distances in enumerate(table) if statistics.median(distances) < near]
        self._close, self.pairs = {pairs[i] for i in close}, self.pairs + pairs
        if names := dict.fromkeys(' with '.join(own.names(i)) for i in close):
            self.notes.append(
                f'Within the clearance in most poses, so only kept from touching: {", ".join(names)}.'
            )

    def clearance_of(self, number: int) -> float:
        """Return the distance that a pair keeps."""
        return 0.0 if self.pairs[number] in self._close else self.clearance

    def _exempt(self, ranges: Sequence[Range]) -> None:
        """Drop a pair whose distance no joint changes, such as a turret and the table under it."""
        near, kept = self.clearance + _FLUSH, []
        table = sampled(self.probe(), len(self.pairs), poses(ranges, _POSES), near)
        for number, (pair, distances) in enumerate(zip(self.pairs, table, strict=True)):
            link, other = self.names(number)
            if max(distances) < near and max(distances) - min(distances) < _SAME:
                words = f'No joint changes the distance from {link} to {other}, {distances[0]:.4f} m'
                inside = distances[0] < -2.0 * self.cover.hulls[pair[0]].added - _FLUSH
                (self.warnings if inside else self.notes).append(f'{words}, so that is exempt.')
                continue
            if max(distances) < self.clearance:
                self.warnings.append(
                    f'{link} is past {other} in each of {_POSES} random poses. Zones are in metres, '
                    f'in the frame of {self.cover.root}.'
                )
            kept.append(pair)
        self.pairs = kept

    def names(self, number: int) -> tuple[str, str]:
        """Return a link, and what it must keep from."""
        if number >= len(self.pairs):
            link = list(self.speeds)[number - len(self.pairs)]
            return link, f'its max_speed of {self.speeds[link]:g} m/s'
        first, second = (self.bodies[each] for each in self.pairs[number])
        return (first.name, second.name) if second.zone else (second.name, first.name)

    def make(self, kind: type, **values: Any) -> Any:
        """Return one of the law's objects, of this backend."""
        made = self._backend.kind(kind)()
        for name, value in values.items():
            setattr(made, name, value)
        return made

    def probe(self) -> Any:
        """Return a scene to measure with."""
        return self.make(Probe, scene=self.scene(), guides=[])

    def scene(self) -> Any:
        """Return a new scene."""
        cover, frames = self.cover, {ROOT: self.make(Frame)}
        for i, (parent, column, slides, mount) in enumerate(cover.joints):
            frames[i] = self.make(
                Frame, parent=frames[parent], index=column, slides=slides, mount=array('d', mount)
            )

        def levers(start: int, end: int) -> list[Any]:
            up, down = cover.chain(start), cover.chain(end)
            way = [(each, -1.0) for each in reversed(up) if each not in down]
            way += [(each, 1.0) for each in down if each not in up]
            return [self.make(Lever, frame=frames[each], sense=sense) for each, sense in way]

        used = sorted(set(itertools.chain(*self.pairs)))
        solids = {i: self._solid(self.bodies[i], frames) for i in used}
        pairs, tips = [], []
        for number, pair in enumerate(self.pairs):
            # The plane goes with the larger, so that the smaller may roll along it.
            a, b = sorted(pair, key=lambda i: -math.inf if solids[i].wall else -solids[i].bound)
            way = levers(self.bodies[a].joint, self.bodies[b].joint)
            pairs.append(self.make(Pair, holder=solids[a], mover=solids[b], levers=way, number=number))
            pairs[-1].clearance = self.clearance_of(number)
        for number, (link, speed) in enumerate(self.speeds.items(), len(pairs)):
            joint, place = cover.links[link]
            tip = self.make(Tip, frame=frames[joint], levers=levers(ROOT, joint), number=number)
            tip.mid_x, tip.mid_y, tip.mid_z, tip.top_speed = *place[9:], speed
            tips.append(tip)
        return self.make(
            Scene,
            frames=[frames[i] for i in range(len(cover.joints))],
            solids=list(solids.values()),
            pairs=pairs,
            tips=tips,
            simplex=self.make(Simplex, corners=array('d', [0.0] * 24)),
            scratch=array('d', [0.0] * max((s.count for s in solids.values()), default=1)),
        )

    def _solid(self, body: Body, frames: dict[int, Any]) -> Any:
        points, carriers = array('d', body.points), self.cover.chain(body.joint)
        solid = self.make(Solid, frame=frames[body.joint], points=points, count=len(points) // 3)
        solid.carriers, solid.radius, solid.wall = [frames[j] for j in carriers], *body[3::2]
        columns = [points[axis::3] for axis in range(3)]
        solid.mid_x, solid.mid_y, solid.mid_z = middle = [0.5 * (max(c) + min(c)) for c in columns]
        solid.half_x, solid.half_y, solid.half_z = (0.5 * (max(c) - min(c)) for c in columns)
        furthest = max(math.dist(middle, point) for point in zip(*columns, strict=True))
        solid.bound = math.ceil(furthest * 1e9) / 1e9
        return solid


def poses(ranges: Sequence[Range], count: int) -> Iterator[array[float]]:
    """Yield the same random poses each time."""
    generator = random.Random(0)
    ends = [(low, high) if high - low < math.inf else (-math.pi, math.pi) for low, high in ranges]
    for _ in range(count):
        yield array('d', [generator.uniform(low, high) for low, high in ends])


def sampled(probe: Any, count: int, where: Iterable[Any], within: float) -> list[tuple[float, ...]]:
    """Return each pair's distance at each pose. One above `within` may be understated."""
    rows = []
    for pose in where if count else ():
        rows.append(array('d', [0.0] * count))
        probe.move(pose)
        probe.measure_all(within, rows[-1])
    return list(zip(*rows, strict=True))
