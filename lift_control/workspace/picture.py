"""Draw a run as the robot among its zones, from above and from the side."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle
from scipy.spatial import ConvexHull

from lift_control.law import backend
from lift_control.simulation import colours
from lift_control.workspace.audit import Array, motion_of
from lift_control.workspace.cover import ROOT, Hull
from lift_control.workspace.layout import assembled
from lift_control.workspace.settings import Workspace, Zone

_VIEWS = (('From above', 0, 1), ('From the side', 0, 2))
_GHOSTS, _MOST_SAMPLES = 14, 4000
_RING = np.array([[np.cos(a), np.sin(a)] for a in np.linspace(0.0, 2.0 * np.pi, 24, False)])


def cell_figure(workspace: Workspace, trace: Any) -> Figure:
    """Show some poses, those at the closest approaches in full, and the distances over time."""
    assembly, (times, q, _) = assembled(workspace, backend.choose('auto')), motion_of(trace)
    step, probe, cover = len(times) // _MOST_SAMPLES + 1, assembly.probe(), workspace.cover
    times, q = times[::step], q[::step].copy()
    distances, tips = np.zeros((len(times), len(assembly.pairs))), []
    last = cover.hulls[cover.moving[-1]]
    for pose, row in zip(q, distances, strict=True):
        probe.move(pose)
        if len(row):
            probe.measure_all(np.full(len(row), np.inf), row)
        tips.append(_placed(probe, last).mean(axis=0))
    figure = Figure(figsize=(10.0, 7.5), layout='constrained')
    grid = figure.add_gridspec(2, 2, height_ratios=(2.0, 1.0))
    history, closest = figure.add_subplot(grid[1, :]), []
    names = [assembly.bodies[b].zone or 'self_collision' for _, b in assembly.pairs]
    for name in dict.fromkeys(names):
        least = distances[:, [each == name for each in names]].min(axis=1)
        history.plot(times, 1e3 * least, lw=1.3, label=_plain(name))
        closest += [int(least.argmin())] * bool(least.min() < workspace.clearance + 0.02)
    history.axhline(1e3 * workspace.clearance, color=colours.LIMIT, lw=0.8, label='clearance')
    lowest = distances.min(initial=0.0)
    history.set_yscale('symlog', linthresh=10.0)
    history.set(xlabel='time (s)', ylabel='distance (mm)', ylim=(min(0.0, 1e3 * lowest), 2e3))
    history.legend(fontsize='small', ncol=5, loc='upper center')
    moved = np.cumsum(np.abs(np.diff(q, axis=0, prepend=q[:1])).sum(axis=1))
    ghosts = np.searchsorted(moved, np.linspace(0.0, moved[-1], _GHOSTS)).clip(0, len(q) - 1)
    for column, (title, *view) in enumerate(_VIEWS):
        axes = figure.add_subplot(grid[0, column], aspect='equal', title=title)
        axes.set(xlabel=f'{"xyz"[view[0]]} (m)', ylabel=f'{"xyz"[view[1]]} (m)')
        for zone in workspace.zones:
            _draw_zone(axes, zone, view)
        for index, alpha in [*((i, 0.08) for i in ghosts), *((i, 0.7) for i in closest)]:
            probe.move(q[index])
            for hull in cover.hulls:
                flat = _placed(probe, hull)[:, view]
                flat = (flat[:, None] + max(hull.radius, 1e-4) * _RING).reshape(-1, 2)
                style: Any = {'fc': colours.USE, 'ec': colours.BOUND, 'alpha': alpha, 'lw': 0.6}
                axes.add_patch(Polygon(flat[ConvexHull(flat).vertices], **style))
        axes.plot(*np.array(tips)[:, view].T, color=colours.TARGET, lw=1.2)
    return figure


def _plain(name: str) -> str:
    return name.replace('$', r'\$')


def _placed(probe: Any, hull: Hull) -> Array:
    points = np.array(hull.points).reshape(-1, 3)
    if hull.joint == ROOT:
        return points
    frame = probe.scene.frames[hull.joint]
    rows = np.array([[getattr(frame, row + axis) for axis in 'xyz'] for row in 'xyzo'])
    placed: Array = points @ rows[:3] + rows[3]
    return placed


def _draw_zone(axes: Any, zone: Zone, view: list[int]) -> None:
    (x, y), (right, top) = ([corner[i] for i in view] for corner in (zone.low, zone.high))
    style: Any = {'ec': colours.LIMIT, 'fc': 'none' if zone.keep_in else colours.VELOCITY_BAND}
    if zone.radius:
        axes.add_patch(Circle((x, y), zone.radius, **style))
    else:
        axes.add_patch(Rectangle((x, y), right - x, top - y, **style))
    axes.text(right, top, f'{_plain(zone.name)} ', ha='right', va='top', fontsize='small', zorder=5)
