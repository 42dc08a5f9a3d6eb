"""The report's pictures. Red means a violation in each, and nothing else is red."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lift_control.bags.analyzing.decimate import Cloud
from lift_control.bags.analyzing.joint_statistics import WATCHED, Joint
from lift_control.bags.reporting.units import unit
from lift_control.config import Limits
from lift_control.controller import Controller
from lift_control.simulation import colours, figures

MOST_ROWS = 40  # Of the overview.
_MOST_MARKS = 200
_NEAR = 0.5  # A limit is in view if it is within this share of the data's span from them.
_COLUMNS = {
    'range': ('min_position', 'max_position'),
    'speed': ('max_velocity',),
    'acceleration': ('commanded_acceleration',),
    'effort': ('max_effort', 'commanded_effort'),
}


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'Glyph')  # The page names each joint in text as well.
        figure.savefig(buffer, format='png', dpi=110)
    return buffer.getvalue()


def _use(limits: Mapping[str, Any], keys: tuple[str, ...]) -> tuple[float, bool] | None:
    """Return the largest share of these limits that was used, and whether one was violated."""
    found = [limits[key] for key in keys if key in limits]
    if not found:
        return None
    scales = [abs(each['limit']) for each in found]
    if keys == _COLUMNS['range'] and len(found) == 2:  # From the middle, toward the nearer end.
        scales = [0.5 * (found[1]['limit'] - found[0]['limit'])] * 2
    shares = [1.0 - (e['margin'] or 0.0) / (s or 1.0) for e, s in zip(found, scales, strict=True)]
    return max(0.0, *shares), any(each['violations'] for each in found)


def overview(joints: Mapping[str, Any]) -> bytes:
    """Draw a bar for each joint's use of each limit."""
    uses = {
        title: [_use(joint['limits'], keys) for joint in joints.values()]
        for title, keys in _COLUMNS.items()
    }
    uses = {title: column for title, column in uses.items() if any(column)}
    figure = Figure(figsize=(11.0, 0.75 + 0.28 * len(joints)), layout='constrained')
    grid = figure.subplots(1, len(uses), sharey=True, squeeze=False)[0]
    for axes, (title, column) in zip(grid, uses.items(), strict=True):
        for row, (share, violated) in ((row, use) for row, use in enumerate(column) if use):
            colour = colours.VIOLATION if violated else colours.USE
            axes.barh(row, 100.0 * min(share, 1.25), height=0.7, color=colour)
            label = f'{share:.1%}' if 0.99 < share < 1.01 else f'{min(share, 99.99):.0%}'
            style = {'color': colour, 'weight': 'bold'} if violated else {}
            axes.text(150.0, row, label, va='center', ha='right', **style)
        axes.axvline(100.0, color=colours.BOUND, lw=1.0, ls='--')
        axes.set_xticks([0, 50, 100], ['0', '50%', 'limit'])
        axes.set(xlim=(0.0, 153.0), ylim=(len(joints) - 0.5, -0.5), title=title)
        axes.spines[['top', 'right']].set_visible(False)
    names = [name[:40].replace('$', r'\$') for name in joints]
    grid[0].set_yticks(range(len(names)), [n if n.isprintable() else ascii(n) for n in names])
    return _png(figure)


def _view(values: Any, bounds: list[float]) -> tuple[float, float]:
    """Return the span of some data, with the limits that are near them or that they pass."""
    low, high = float(np.min(values)), float(np.max(values))
    span = max(high - low, 0.01 * max(abs(low), abs(high)), 0.01)
    near = [each for each in bounds if low - _NEAR * span <= each <= high + _NEAR * span]
    near += [each for each in bounds[::2] if low < each] + [e for e in bounds[1::2] if e < high]
    low, high = min([low, *near]), max([high, *near])
    pad = 0.08 * max(high - low, span)
    return low - pad, high + pad


def _bounds(limits: Limits, quantity: str) -> tuple[float, float]:
    if quantity == 'position':
        return limits.min_position, limits.max_position
    most = getattr(limits, f'max_{quantity}')
    return -most, most


def joint_picture(
    name: str, joint: Joint, summary: Mapping[str, Any], controller: Controller | None
) -> bytes:
    """Draw a joint over time, and in the phase plane."""
    broken = {WATCHED[run['limit']][0] for run in summary['violations']}
    efforts: list[str] = [each for each in ('commanded effort', 'effort') if each in joint.lines]
    efforts = [each for each in efforts if joint.lines[each].values.any()]  # Else not measured.
    wanted = ['position', 'velocity', *(efforts[:1] or ['commanded acceleration']), *sorted(broken)]
    signals = [each for each in dict.fromkeys(wanted) if each in joint.lines]
    figure = Figure(figsize=(11.0, max(4.0, 1.4 * len(signals))))
    spacing = {'left': 0.1, 'right': 0.99, 'top': 0.93, 'bottom': 0.12, 'hspace': 0.14}
    grid = figure.add_gridspec(len(signals), 2, width_ratios=(7, 4), wspace=0.22, **spacing)
    worst = sorted(summary['violations'], key=lambda run: -(run['excess'] or math.inf))
    for row, signal in enumerate(signals):
        axes = figure.add_subplot(grid[row, 0], sharex=figure.axes[0] if row else None)
        runs = [run for run in worst if WATCHED[run['limit']][0] == signal]
        _history(axes, joint, signal, runs[:_MOST_MARKS])
        axes.set_ylabel(f'{signal.replace(" ", chr(10))}\n({unit(signal, summary["unit"])})')
        axes.tick_params(labelbottom=signal == signals[-1])
    axes.set_xlabel('time (s)')
    if joint.cloud.points.size:
        axes = figure.add_subplot(grid[:, 1])
        _portrait(axes, name, joint, controller)
        x, y = (f'{each} ({unit(each, summary["unit"])})' for each in ('position', 'velocity'))
        axes.set(xlabel=x, ylabel=y)
    return _png(figure)


def _above(axes: Any) -> None:
    corner = {'loc': 'lower right', 'bbox_to_anchor': (1.0, 1.0), 'borderaxespad': 0.0}
    axes.legend(ncol=4, fontsize='small', frameon=False, **corner)


def _history(axes: Any, joint: Joint, signal: str, violations: list[dict[str, Any]]) -> None:
    line = joint.lines[signal]
    axes.plot(line.times, line.values, color=colours.MOTION, lw=1.0)
    times = [*(time for time, _ in joint.limits), line.times[-1]]
    pairs = [_bounds(limits, signal.split()[-1]) for _, limits in (*joint.limits, joint.limits[-1])]
    style = {'color': colours.BOUND, 'lw': 1.0, 'ls': '--'}
    for bounds, label in zip(zip(*pairs, strict=True), ('limit', None), strict=True):
        axes.step(times, bounds, where='post', label=label, **style)
    for run in violations:
        axes.axvspan(run['start'], run['end'], color=colours.VIOLATION, alpha=0.25, lw=1.5)
        at = np.abs(line.times - run['worst_time']).argmin()
        axes.plot(line.times[at], line.values[at], 'o', color=colours.VIOLATION, ms=4.0)
    axes.set_ylim(_view(line.values, [each for pair in pairs for each in pair]))
    if signal == 'position':
        if target := joint.lines.get('target'):
            axes.plot(target.times, target.values, color=colours.MODEL, lw=0.9, label='target')
        _above(axes)


def _cloud(axes: Any, cloud: Cloud, xs: tuple[float, float], ys: tuple[float, float]) -> None:
    """Draw points inside a box of limits, with those outside it in red."""
    x, y = cloud.points
    axes.plot(x, y, '-' if cloud.whole else '.', color=colours.MOTION, lw=1.0, ms=1.5)
    outside = (x < xs[0]) | (x > xs[1]) | (y < ys[0]) | (y > ys[1])
    axes.plot(x[outside], y[outside], '.', color=colours.VIOLATION, ms=3.0)
    for line, bounds in ((axes.axvline, xs), (axes.axhline, ys)):
        for bound in filter(math.isfinite, bounds):
            line(bound, color=colours.BOUND, lw=1.0, ls='--')
    axes.set(xlim=_view(x, list(xs)), ylim=_view(y, list(ys)))


def _widest(joint: Joint, quantity: str) -> tuple[float, float]:
    """Return limits that whatever passes has certainly violated, though they changed."""
    lows, highs = zip(*(_bounds(limits, quantity) for _, limits in joint.limits), strict=True)
    return min(lows), max(highs)


def _portrait(axes: Any, name: str, joint: Joint, controller: Controller | None) -> None:
    limits = joint.limits[0][1]
    index = controller.joints.index(name) if controller and name in controller.joints else None
    if limits.bounded and math.isfinite(limits.max_velocity):
        brakes, label = (limits.max_acceleration,) * 2, 'can stop in time'
        if controller and index is not None and not controller.design.study:
            axis = controller.design.axes[index]
            brakes = axis.brake_up, axis.brake_down
        elif brakes[0] == math.inf:
            brakes, label = (1e30, 1e30), 'inside the limits'
        if controller and index is not None and controller.design.study:
            figures.first_set(axes, controller.design.study.systems[index])
            label = r'$\mathcal{A}_1$'
        else:
            figures.stoppable_set(axes, limits, *brakes)
        label += ', at the start' * bool(joint.limits[1:])
        axes.fill([], [], color=colours.FIRST_SET, alpha=0.2, label=label)
        _above(axes)
    _cloud(axes, joint.cloud, _widest(joint, 'position'), _widest(joint, 'velocity'))


def path_picture(path: Cloud, x: Joint, y: Joint) -> bytes:
    """Draw a base's path from above, inside its fence."""
    figure = Figure(figsize=(11.0, 5.0), layout='constrained')
    axes, fence = figure.add_subplot(), [_widest(each, 'position') for each in (x, y)]
    _cloud(axes, path, *fence)
    # The whole fence is the point of this picture, so it is in view however far it is.
    scales: list[Any] = [axes.set_xlim, axes.set_ylim]
    for scale, values, bounds in zip(scales, path.points, fence, strict=True):
        everything = np.append(values, list(filter(math.isfinite, bounds)))
        pad = 0.05 * max(np.ptp(everything), np.ptp(path.points, axis=1).max(), 0.1)
        scale(everything.min() - pad, everything.max() + pad)
    for at, marker, label in ((0, 'o', 'start'), (-1, 's', 'end')):
        point = [each.lines['position'].values[at] for each in (x, y)]
        axes.plot(*point, marker, color=colours.MODEL, label=label)
    if any(map(math.isfinite, (*fence[0], *fence[1]))):
        axes.plot([], [], color=colours.BOUND, lw=1.0, ls='--', label='fence')
    axes.set(xlabel='x (m)', ylabel='y (m)', aspect='equal')
    _above(axes)
    return _png(figure)
