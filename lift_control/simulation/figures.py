"""Draw runs as the paper does: over time, and in the phase plane over the admissible sets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lift_control.config import Limits
from lift_control.controller import Controller
from lift_control.errors import ConfigError
from lift_control.law.published import LiftedSystem, backstep
from lift_control.simulation import colours
from lift_control.simulation.trace import Trace

MOST_JOINTS = 8
_FORMATS = ('.png', '.svg', '.pdf')
_GRID = 161


def check_format(path: str) -> None:
    """Refuse a file name whose ending is not a kind of picture."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise ConfigError(f'{path} must end in one of {", ".join(_FORMATS)}.')


def _plain(name: str) -> str:
    return name.replace('$', r'\$')  # Or Matplotlib would read it as mathematics.


def _save(figure: Figure, path: Path) -> None:
    with rc_context({'agg.path.chunksize': 20_000}):
        figure.savefig(path, dpi=100)


def draw_run(traces: Sequence[Trace], path: Path) -> None:
    """Draw the robot among its zones if it has some, and otherwise each joint over time."""
    workspace = traces[0].config.workspace
    if workspace is None or not workspace.zones or not traces[0].time:
        draw_history(traces, path)
        return
    from lift_control.workspace.picture import cell_figure

    _save(cell_figure(workspace, traces[0]), path)


def draw_history(traces: Sequence[Trace], path: Path) -> None:
    """Draw the state, the command and the gain over time, with a column for each joint."""
    config = traces[0].config
    count, interface = min(len(config.joints), MOST_JOINTS), config['command_interface']
    figure = Figure(figsize=(max(8.0, 3.2 * count), 7.0), layout='constrained')
    heights = {'height_ratios': (3, 2, 2, 1.5)}
    grid = figure.subplots(4, count, sharex=True, squeeze=False, gridspec_kw=heights)
    for joint, (position, velocity, command, gain) in enumerate(grid.T):
        limits = config.limits[joint]
        strongest = {'acceleration': limits.max_acceleration, 'effort': limits.max_effort}
        _band(position, limits.min_position, limits.max_position, colours.POSITION_BAND)
        _band(velocity, -limits.max_velocity, limits.max_velocity, colours.VELOCITY_BAND)
        most = strongest.get(interface, math.inf)
        _band(command, -most, most, colours.COMMAND_BAND)
        for number, trace in enumerate(traces):
            marker = '.' if len(trace.time) < 100 else ''
            style = {'color': colours.RUNS[number % len(colours.RUNS)], 'lw': 1.2, 'marker': marker}
            position.plot(trace.time, trace.series('position', joint), label='position', **style)
            target = {**style, 'marker': '', 'ls': '--', 'alpha': 0.6}
            position.plot(trace.time, trace.series('target', joint), label='target', **target)
            velocity.plot(trace.time, trace.series('velocity', joint), **style)
            command.step(trace.time, trace.series('command', joint), where='post', **style)
            gain.plot(trace.time, trace.series('rho2', joint), **style)
        position.set_title(_plain(config.joints[joint]))
        gain.set(xlabel='time (s)', ylim=(-0.1, 1.2))
    grid[0, 0].legend(handles=grid[0, 0].lines[-2:], fontsize='small')
    labels = ('position $x_1$', 'velocity $x_2$', f'{interface} $u$', r'gain $\rho_2$')
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    _save(figure, path)


def _band(axes: Any, low: float, high: float, colour: str) -> None:
    if math.isfinite(high):
        axes.axhspan(low, high, color=colour, zorder=0)
        for limit in (low, high):
            axes.axhline(limit, color=colours.LIMIT, lw=0.8)


def draw_portraits(traces: Sequence[Trace], controller: Controller, path: Path) -> None:
    """Draw a phase portrait for each run and joint."""
    config, study = controller.config, controller.design.study
    joints = range(min(len(config.joints), MOST_JOINTS))
    panels = [(trace, joint) for trace in traces for joint in joints if trace.time][:12]
    columns = max(1, min(3, len(panels)))
    rows = max(1, math.ceil(len(panels) / columns))
    figure = Figure(figsize=(max(6.0, 4.2 * columns), 3.6 * rows + 0.5), layout='constrained')
    for number, (trace, joint) in enumerate(panels):
        axes, limits = figure.add_subplot(rows, columns, number + 1), config.limits[joint]
        x1, x2 = trace.series('position', joint), trace.series('velocity', joint)
        if limits.bounded and study:
            _paper_sets(axes, study.systems[joint], trace, joint)
        elif limits.bounded:
            axis = controller.design.axes[joint]
            stoppable_set(axes, limits, axis.brake_up, axis.brake_down)
        axes.plot(x1, x2, color=colours.MOTION, lw=1.2, marker='.' if len(x1) < 100 else '')
        axes.plot(x1[0], x2[0], 's', color='red')
        axes.plot(x1[-1], x2[-1], '^', color='darkgreen')
        axes.use_sticky_edges = False
        axes.set(
            xlabel='position $x_1$', ylabel='velocity $x_2$', title=_plain(config.joints[joint])
        )
    sets = {
        r'$\mathcal{A}_1$': colours.FIRST_SET,
        r'$\mathcal{A}_2$, at each step': colours.SECOND_SET,
    }
    handles: list[Any] = [
        Patch(color=colour, alpha=0.3, label=label)
        for label, colour in (sets if study else {'can stop in time': colours.FIRST_SET}).items()
    ]
    handles.append(Line2D([], [], marker='s', color='red', ls='', label='start'))
    handles.append(Line2D([], [], marker='^', color='darkgreen', ls='', label='end'))
    # A blank label makes room, as Ubuntu 22.04's Matplotlib 3.5 makes none for a figure's legend.
    figure.supxlabel(' ', fontsize=24)
    figure.legend(handles=handles, loc='lower center', ncol=len(handles))
    _save(figure, path)


def stoppable_set(axes: Any, limits: Limits, brake_up: float, brake_down: float) -> None:
    """Shade the states from which these decelerations stop an axis inside its range."""
    x1 = np.linspace(limits.min_position, limits.max_position, 801)
    top = np.minimum(limits.max_velocity, np.sqrt(2.0 * brake_up * (x1[-1] - x1)))
    bottom = -np.minimum(limits.max_velocity, np.sqrt(2.0 * brake_down * (x1 - x1[0])))
    axes.fill_between(x1, bottom, top, color=colours.FIRST_SET, alpha=0.2)


def first_set(axes: Any, system: LiftedSystem) -> tuple[Any, Any]:
    """Shade where |F1| < 1, and return the grid."""
    share = np.linspace(-1.0, 1.0, _GRID)
    x1, x2 = system.centre + system.x1_bound * share, system.x2_bound * share[::4]
    F1 = np.abs([[system.F1(*system.lift(a, b)) for a in x1] for b in x2])
    axes.contourf(x1, x2, F1, (0.0, 1.0), colors=colours.FIRST_SET, alpha=0.25)
    axes.contour(x1, x2, F1, (1.0,), colors=colours.FIRST_SET, linewidths=1.2)
    return x1, x2


def _paper_sets(axes: Any, system: LiftedSystem, trace: Trace, joint: int) -> None:
    """Shade the first set, and where |F2| < 1 for the gain and the command of each early step."""
    x1, x2 = first_set(axes, system)
    fields = ('target', 'rho1', 'rho2')
    steps = list(dict.fromkeys(zip(*(trace.series(f, joint) for f in fields), strict=True)))
    steps = steps[:: math.ceil(len(steps) / 16)]
    for r, rho1, rho2 in steps:
        law = (r, r, r), system.x2_bound, rho1, rho2
        F2 = np.array([[backstep(system.model, a, b, *law).x2_next for a in x1] for b in x2])
        F2 /= system.x2_bound
        axes.contourf(
            x1, x2, F2, (-1.0, 1.0), colors=colours.SECOND_SET, alpha=0.6 / (len(steps) + 1)
        )
        axes.contour(
            x1, x2, F2, (-1.0, 1.0), colors=colours.SECOND_SET, linewidths=0.6, linestyles='solid'
        )
