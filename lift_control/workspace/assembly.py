"""Build the law's scenes from a cover and some zones. Plain floats keep replay exact."""

from __future__ import annotations

import itertools
import math
import random
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from lift_control.law.backend import Backend
from lift_control.law.space.distance import Simplex
from lift_control.law.space.probe import Probe
from lift_control.law.space.scene import Scene
from lift_control.law.space.shapes import Frame, Haven, Lever, Pair, Solid, Tip
from lift_control.workspace.cover import ROOT, Cover, Range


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
        self.close: set[tuple[int, int]] = set()  # Pairs of hulls that keep no clearance.
        self.havens: dict[tuple[int, int], Sequence[tuple[int, float, float, bool]]] = {}
        self.speeds: dict[str, float] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def clearance_of(self, number: int) -> float:
        """Return the distance that a pair keeps."""
        return 0.0 if self.pairs[number] in self.close else self.clearance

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
            # The plane goes with the larger, so that the smaller may roll along it. Of two links
            # it goes with the nearer to the root, about which the other is built to turn.
            a, b = sorted(pair, key=lambda i: -math.inf if solids[i].wall else -solids[i].bound)
            if not self.bodies[pair[1]].zone:
                a, b = sorted(pair, key=lambda i: len(solids[i].carriers))
            way = levers(self.bodies[a].joint, self.bodies[b].joint)
            pairs.append(
                self.make(Pair, holder=solids[a], mover=solids[b], levers=way, number=number)
            )
            pairs[-1].clearance = self.clearance_of(number)
            pairs[-1].havens = [
                self.make(Haven, frame=frames[joint], low=low, high=high, turns=turns)
                for joint, low, high, turns in self.havens.get(pair, ())
            ]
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
    rows, bounds = [], array('d', [within] * count)
    for pose in where if count else ():
        rows.append(array('d', [0.0] * count))
        probe.move(pose)
        probe.measure_all(bounds, rows[-1])
    return list(zip(*rows, strict=True))
