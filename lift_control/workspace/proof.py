"""Prove two hulls clear of each other over whole ranges of the joints, by halving those."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Sequence

from lift_control.law import backend
from lift_control.workspace.assembly import Assembly
from lift_control.workspace.cover import Cover, Range

_BOXES = 3000  # A proof is given up after this many,
_BIN_BOXES = 200  # or for one bin of a joint's range after this many.
_BINS = 32


class Proof:
    """For one pair, and a distance to keep."""

    def __init__(
        self, cover: Cover, pair: tuple[int, int], ranges: Sequence[Range], distance: float = 0.0
    ) -> None:
        first, second = (set(cover.chain(cover.hulls[each].joint)) for each in pair)
        assembly = Assembly(cover, backend.choose('auto'), [pair])
        assembly.clearance, self._cover, self._count = distance, cover, len(ranges)
        self._probe, self._ranges, self._round = assembly.probe(), dict[int, Range](), set[int]()
        for joint in sorted(first ^ second):
            low, high = self._ranges[joint] = ranges[cover.joints[joint].column]
            if not cover.joints[joint].slides and high - low >= math.tau:
                self._ranges[joint] = -math.pi, math.pi
                self._round.add(joint)

    def never(self) -> bool:
        """Tell whether the pair is clear at every pose."""
        return self._clear(self._ranges, _BOXES)

    def havens(self) -> list[tuple[int, float, float, bool]]:
        """Return each joint's ranges that are clear whatever the others do, and if they repeat."""
        found = []
        for joint, (low, high) in self._ranges.items():
            edges = [low + (high - low) * i / _BINS for i in range(_BINS + 1)]
            runs: list[list[float]] = []
            for start, end in itertools.pairwise(edges):
                if self._clear(self._ranges | {joint: (start, end)}, _BIN_BOXES):
                    if not runs or runs[-1][1] != start:
                        runs.append([start, end])
                    runs[-1][1] = end
            first, last = runs and runs[0][0] == edges[0], runs and runs[-1][1] == edges[-1]
            turns = joint in self._round and not (first and last and len(runs) == 1)
            if turns and first and last:
                runs[-1][1] = runs.pop(0)[1] + math.tau
            elif not turns and runs:  # The joint's own range does the rest.
                runs[0][0] = -math.inf if first else runs[0][0]
                runs[-1][1] = math.inf if last else runs[-1][1]
            found += [(joint, start, end, turns) for start, end in runs]
        return found

    def _clear(self, ranges: dict[int, Range], most: int) -> bool:
        middle, half = array('d', [0.0] * self._count), array('d', [0.0] * self._count)
        for joint, (low, high) in ranges.items():
            if not high - low < math.inf:
                return False
            column = self._cover.joints[joint].column
            middle[column], half[column] = 0.5 * (low + high), 0.5 * (high - low)
        boxes = [(middle, half)]
        for _ in range(most):
            middle, half = boxes.pop()
            self._probe.move(middle)
            if (split := self._probe.doubtful_joint(half)) < -1:
                return False
            for side in (-0.5, 0.5) if split >= 0 else ():
                boxes.append((middle[:], half[:]))
                boxes[-1][0][split] += side * half[split]
                boxes[-1][1][split] *= 0.5
            if not boxes:
                return True
        return False
