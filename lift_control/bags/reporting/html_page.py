"""One HTML page with everything in it. Text from the bag is escaped, and is in no picture."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterator
from html import escape
from typing import Any

from matplotlib.figure import Figure

from lift_control.bags.analyzing.analysis import Analysis
from lift_control.bags.analyzing.joint_statistics import WATCHED, Joint
from lift_control.bags.reporting import tables
from lift_control.config import Config
from lift_control.controller import Controller
from lift_control.errors import LiftControlError
from lift_control.simulation import colours, figures

_MOST_MARKS = 200
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1a202c; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin: 1.6rem 0 .4rem; font-size: 1.2rem } p { margin: .4rem 0 }
div { overflow: auto; max-height: 36rem } img { width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e2e8f0 }
td:first-child, th:first-child { text-align: left }
.held, .violated, .warning { padding: .5rem .8rem }
.held { background: #dcf5e3 } .violated { background: #fddcdc } .warning { background: #fdf3c4 }
</style>"""


def page(analysis: Analysis, result: tables.Result) -> Iterator[str]:
    """Yield the report, a line at a time."""
    title = escape(result['bag'])
    yield f'{_HEAD}<title>{title}</title></head><body><h1>{title}</h1>'
    kind = 'violated' if result['violations'] else 'held' if result['limits_checked'] else 'warning'
    yield f'<p class="{kind}"><strong>{escape(tables.verdict(result))}</strong></p>'
    yield from (f'<p class="warning">{escape(each)}</p>' for each in result['warnings'])
    yield f'<p>{result["duration"]:.3f} s of {escape(", ".join(result["topics"]))}.</p>'
    for table in tables.tables(result, 1000):
        yield f'<h2>{table.title}</h2><div><table>'
        for row in table.rows:
            tag = 'th' if row is table.rows[0] else 'td'
            cells = ''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)
            yield ('<tr class="violated">' if row[-1] == 'VIOLATED' else '<tr>') + f'{cells}</tr>'
        yield '</table></div>'
        yield from (f'<p>{escape(note)}</p>' for note in table.notes)
    controller = _controller(analysis.config)
    for name, joint in analysis.joints.items():
        if joint.samples:
            picture = _picture(name, joint, result['joints'][name]['violations'], controller)
            yield f'<h2>{escape(name)}</h2><img alt="Over time, and in the phase plane"'
            yield f' src="data:image/png;base64,{base64.b64encode(picture).decode()}">'
    yield '</body></html>'


def _controller(config: Config | None) -> Controller | None:
    """Return the recorded controller, which knows its braking, unless that takes a user's code."""
    if config is None or config['model.type'] == 'custom':
        return None
    try:
        return Controller(config.changed({'backend': 'auto'}))
    except (LiftControlError, ImportError):
        return None


def _picture(
    name: str, joint: Joint, violations: list[dict[str, Any]], controller: Controller | None
) -> bytes:
    third = next(
        (each for each in ('commanded effort', 'command', 'effort') if each in joint.lines), None
    )
    signals = [each for each in ('position', 'velocity', third) if each and each in joint.lines]
    figure = Figure(figsize=(11.0, 4.2))
    spacing = {'left': 0.075, 'right': 0.99, 'top': 0.97, 'bottom': 0.12, 'hspace': 0.1}
    grid = figure.add_gridspec(len(signals), 2, width_ratios=(7, 4), wspace=0.18, **spacing)
    worst = sorted(violations, key=lambda run: -(run['excess'] or math.inf))[:_MOST_MARKS]
    for row, signal in enumerate(signals):
        axes = figure.add_subplot(grid[row, 0], sharex=figure.axes[0] if row else None)
        _history(axes, joint, signal, [run for run in worst if WATCHED[run['limit']][0] == signal])
        axes.tick_params(labelbottom=signal == signals[-1])
    axes.set_xlabel('time (s)')
    _portrait(figure.add_subplot(grid[:, 1]), name, joint, controller)
    buffer = io.BytesIO()
    figure.savefig(buffer, format='png', dpi=110)
    return buffer.getvalue()


def _history(axes: Any, joint: Joint, signal: str, violations: list[dict[str, Any]]) -> None:
    line = joint.lines[signal]
    axes.plot(line.times, line.values, color=colours.MOTION, lw=1.0)
    if signal == 'position' and 'target' in joint.lines:
        target = joint.lines['target']
        axes.plot(
            target.times, target.values, color=colours.TARGET, lw=0.9, ls='--', label='target'
        )
        axes.legend(loc='upper right', fontsize='small')
    times = [*(time for time, _ in joint.limits), line.times[-1]]
    for sign in (-1.0, 1.0) if signal != 'command' else ():
        key = 'min_position' if signal == 'position' and sign < 0.0 else f'max_{signal.split()[-1]}'
        bounds = [getattr(limits, key) for _, limits in (*joint.limits, joint.limits[-1])]
        bounds = bounds if signal == 'position' else [sign * each for each in bounds]
        axes.step(times, bounds, where='post', color=colours.LIMIT, lw=0.9)
    for run in violations:
        axes.axvspan(run['start'], run['end'], color=colours.LIMIT, alpha=0.2, lw=1.5)
    axes.set_ylabel(signal.replace(' ', '\n'))


def _portrait(axes: Any, name: str, joint: Joint, controller: Controller | None) -> None:
    limits = joint.limits[0][1]
    index = controller.joints.index(name) if controller and name in controller.joints else None
    if limits.bounded and math.isfinite(limits.max_velocity):
        brakes, label = (limits.max_acceleration,) * 2, 'can stop in time'
        if controller and index is not None and not controller.design.study:
            brakes = (
                controller.design.axes[index].brake_up,
                controller.design.axes[index].brake_down,
            )
        elif brakes[0] == math.inf:
            brakes, label = (1e30, 1e30), 'inside the limits'
        if controller and index is not None and controller.design.study:
            figures.first_set(axes, controller.design.study.systems[index])
            label = r'$\mathcal{A}_1$'
        else:
            figures.stoppable_set(axes, limits, *brakes)
        axes.fill(
            [],
            [],
            color=colours.FIRST_SET,
            alpha=0.2,
            label=label + ', at the start' * bool(joint.limits[1:]),
        )
        axes.legend(loc='upper right', fontsize='small')
    for bound in filter(math.isfinite, (limits.min_position, limits.max_position)):
        axes.axvline(bound, color=colours.LIMIT, lw=0.9)
    for bound in filter(math.isfinite, (-limits.max_velocity, limits.max_velocity)):
        axes.axhline(bound, color=colours.LIMIT, lw=0.9)
    axes.plot(
        *joint.cloud.points, '-' if joint.cloud.whole else '.', color=colours.MOTION, lw=1.0, ms=1.5
    )
    axes.use_sticky_edges = False
    axes.margins(0.06, 0.14)
    axes.set(xlabel='position', ylabel='velocity')
