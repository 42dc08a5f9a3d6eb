"""Judge a recorded or simulated motion against a workspace, at its samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lift_control.law import backend
from lift_control.workspace.layout import assembled
from lift_control.workspace.settings import Workspace

Array = NDArray[np.float64]
MOST_LISTED = 5000
_CHUNK = 256  # Samples between updates of how near a pair must come to matter.
_SELF = 'self_collision'


class Audit:
    """The closest approach to each zone and limit, and each run of samples past one."""

    def __init__(self) -> None:
        self._limits: dict[str, dict[str, Any]] = {}
        self._runs: list[dict[str, Any]] = []
        self._open: dict[str, dict[str, Any]] = {}
        self._workspace: Workspace | None = None
        self.warnings: list[str] = []

    def _use(self, workspace: Workspace) -> None:
        self._workspace = workspace
        assembly = self._assembly = assembled(workspace, backend.choose('auto'))
        self._probe, self._groups = assembly.probe(), dict[str, list[int]]()
        self._clearances = np.array([assembly.clearance_of(i) for i in range(len(assembly.pairs))])
        for number, pair in enumerate(assembly.pairs):
            self._groups.setdefault(assembly.bodies[pair[1]].zone or _SELF, []).append(number)
        self.warnings += [*workspace.cover.warnings, *assembly.warnings]

    def add(self, workspace: Workspace, times: Array, q: Array, v: Array) -> None:
        """Take in the next samples, a row of `q` and of `v` for each."""
        if workspace is not self._workspace:
            self._use(workspace)
        for start in range(0, len(times), _CHUNK):
            self._add(*(each[start : start + _CHUNK] for each in (times, q, v)))

    def _add(self, times: Array, q: Array, v: Array) -> None:
        assembly, probe, count = self._assembly, self._probe, len(self._clearances)
        within = np.zeros(count)
        for name, numbers in self._groups.items():
            best = self._limits[name]['margin'] if name in self._limits else math.inf
            within[numbers] = self._clearances[numbers] + max(best, 0.0)
        distances, speeds = (
            np.zeros((len(times), count)),
            np.zeros((len(times), len(assembly.speeds))),
        )
        for pose, velocity, row, fast in zip(q.copy(), v.copy(), distances, speeds, strict=True):
            probe.move(pose)
            if count:
                probe.measure_all(within, row)
            if assembly.speeds:
                probe.measure_speeds(velocity, velocity, fast)
        margins = distances - self._clearances
        for name, numbers in self._groups.items():
            nearest = np.array(numbers)[margins[:, numbers].argmin(axis=1)]
            self._note(name, times, margins[:, numbers].min(axis=1), nearest)
        for column, (link, limit) in enumerate(assembly.speeds.items()):
            numbers = [count + column] * len(times)
            self._note(f'max_speed.{link}', times, limit - speeds[:, column], np.array(numbers))

    def _describe(self, number: int, margin: float, time: float) -> dict[str, Any]:
        assembly, (link, other) = self._assembly, self._assembly.names(number)
        pair = number < len(assembly.pairs)
        limit = assembly.clearance_of(number) if pair else assembly.speeds[link]
        text = f'{link} passed {other} by {-margin:.3g} m/s'
        if pair and limit + margin < 0.0:
            text = f'{link} went {-limit - margin:.3g} m past {other}'
        elif pair:
            text = f'{link} came within {limit + margin:.3g} m of {other}, inside the clearance,'
        found = {'link': link, 'other': other, 'unit': 'm' if pair else 'm/s', 'limit': limit}
        return found | {'text': f'{text} at {time:.3f} s.'}

    def _note(self, name: str, times: Array, margins: Array, numbers: Any) -> None:
        known = self._limits.setdefault(name, {'margin': math.inf, 'violations': 0})
        if margins[at := int(margins.argmin())] < known['margin']:
            known |= self._describe(numbers[at], margins[at], times[at])
            known |= {'margin': float(margins[at]), 'time': float(times[at])}
            del known['text']
        past, before = margins < 0.0, self._open.pop(name, None)
        for start, end in np.flatnonzero(np.diff(past, prepend=False, append=False)).reshape(-1, 2):
            run = before if before and not start else {'samples': 0, 'excess': 0.0}
            if run is not before:
                run['start'], known['violations'] = float(times[start]), known['violations'] + 1
                self._runs += [run] * (len(self._runs) < MOST_LISTED)
            run['end'], run['samples'] = float(times[end - 1]), run['samples'] + int(end - start)
            if -margins[at := start + margins[start:end].argmin()] > run['excess']:
                run |= self._describe(numbers[at], margins[at], times[at])
                run |= {
                    'limit': name,
                    'excess': float(-margins[at]),
                    'worst_time': float(times[at]),
                }
            if end == len(times):
                self._open[name] = run

    def summary(self) -> dict[str, Any]:
        """Return the workspace's part of `analyze --json`."""
        hulls = self._workspace.cover.hulls if self._workspace else []
        added = 1e3 * max((hull.added for hull in hulls), default=0.0)
        hollow = 1e3 * max((hull.hollow for hull in hulls), default=0.0)
        return {
            'limits': self._limits,
            'violations': sorted(self._runs, key=lambda run: run['start']),
            'note': f'The cover is judged at the samples. It adds up to {added:.1f} mm '
            f'to a link, and fills hollows of up to {hollow:.1f} mm.',
        }


def motion_of(trace: Any) -> tuple[Array, Array, Array]:
    """Return the times, the positions and the velocities in a `Trace`."""
    joints = range(len(trace.config.joints))
    q, v = (np.array([trace.series(f, j) for j in joints]).T for f in ('position', 'velocity'))
    return np.array(trace.time), q, v


def audited(workspace: Workspace, traces: Sequence[Any]) -> dict[str, Any]:
    """Return the summary of some traces."""
    audit = Audit()
    for trace in traces:
        audit.add(workspace, *motion_of(trace))
    return audit.summary()
