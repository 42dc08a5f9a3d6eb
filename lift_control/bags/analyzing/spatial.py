"""Judge a bag's joint states against a workspace: the one that is given, or the recorded one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lift_control.bags.analyzing.joint_statistics import Moments
from lift_control.bags.storage.cdr import Array
from lift_control.bags.storage.files import Warn
from lift_control.config import Config
from lift_control.errors import BagError, listed
from lift_control.workspace.audit import Audit
from lift_control.workspace.placements import travel_of
from lift_control.workspace.settings import Workspace, urdf_for

_URDFS = ('workspace.urdf', 'model.urdf', 'limits.urdf')


class Spatial:
    """Joints may come in separate messages, so each keeps its last value until it has another."""

    def __init__(self, given: Mapping[str, Any], warn: Warn) -> None:
        self._given, self._warn, self._audit = given, warn, Audit()
        self._chosen: dict[Config | None, tuple[Workspace | None, list[str]]] = {}
        self._last: dict[str, tuple[float, float, float]] = {}  # A time, position and velocity.
        self._awaited: list[str] = []
        self._judged = 0

    def _choose(self, config: Config | None, seen: list[str]) -> tuple[Workspace | None, list[str]]:
        given = self._given
        if config and (not given or (config.workspace and not any(map(given.get, _URDFS)))):
            changes = {key: value for key, value in given.items() if key.startswith('workspace.')}
            return (config.changed(changes) if changes else config).workspace, list(config.joints)
        if not given:
            return None, []
        urdf = urdf_for(given, config.urdf if config and not any(map(given.get, _URDFS)) else None)
        found = {joint.get('name', ''): joint for joint in urdf.robot().findall('joint')}
        free = [n for n, j in found.items() if j.get('type') != 'fixed' and j.find('mimic') is None]
        joints = list(given.get('joints') or (name for name in free if name in seen))
        if not joints:
            raise BagError(f'{urdf.name} has {listed(free)}, but the bag has {listed(seen)}.')
        ranges = [travel_of(found[name]) if name in found else (0.0, 0.0) for name in joints]
        return Workspace.read(given, joints, ranges, urdf), joints

    def add(self, moments: Moments, motion: Mapping[str, Array], config: Config | None) -> None:
        """Take in each joint's row of positions and row of velocities."""
        key = None if any(map(self._given.get, _URDFS)) else config
        if key not in self._chosen:
            self._chosen[key] = self._choose(config, list(motion))
        (workspace, joints), times = self._chosen[key], moments.times
        if workspace is None:
            return
        absent = np.full((2, len(times)), np.nan)
        rows = np.array([self._filled(name, times, *motion.get(name, absent)) for name in joints])
        known = np.isfinite(rows[:, 0]).all(axis=0)
        self._awaited = [
            name for name, row in zip(joints, rows, strict=True) if np.isnan(row[0, -1])
        ]
        self._judged += int(known.sum())
        self._audit.add(workspace, times[known], rows[:, 0, known].T, rows[:, 1, known].T)

    def _filled(self, name: str, times: Array, q: Array, v: Array) -> Array:
        """Return positions and velocities with no gaps. A missing velocity is a difference."""
        sampled, before = np.isfinite(q), self._last.get(name, (np.nan, np.nan, 0.0))
        t, q, v = (np.append(a, b[sampled]) for a, b in zip(before, (times, q, v), strict=True))
        turned = (np.diff(q) + np.pi) % (2.0 * np.pi) - np.pi
        v[1:] = np.where(np.isfinite(v[1:]), v[1:], turned / np.diff(t))
        v[~np.isfinite(v)] = 0.0
        self._last[name] = t[-1], q[-1], v[-1]
        return np.array([q, v])[:, np.cumsum(sampled)]

    def summary(self) -> dict[str, Any] | None:
        """Return the result, or None if no workspace was in force."""
        if self._awaited and not self._judged:
            raise BagError(
                f'The workspace cannot be judged without positions for {listed(self._awaited)}. '
                'Choose another --topic, or take them out of joints.'
            )
        for warning in self._audit.warnings:
            self._warn(warning)
        summary = self._audit.summary()
        return summary if summary['limits'] else None
