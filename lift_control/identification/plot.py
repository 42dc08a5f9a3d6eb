"""Draw each joint's model against its recording."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lift_control.bags.analyzing.decimate import Envelope
from lift_control.bags.reporting.units import base_unit, unit
from lift_control.bags.storage.cdr import Array
from lift_control.config import Config
from lift_control.identification.trace import Curves, Finding
from lift_control.simulation import colours

MOST_JOINTS = 12
_CLOSE_UP = 5.0  # Seconds.


def draw(findings: Mapping[str, Finding], config: Config, path: Path) -> None:
    """Draw a few busy seconds of each joint, and beside them its error throughout."""
    names = list(findings)[:MOST_JOINTS]
    figure = Figure(figsize=(11.0, 0.6 + 2.1 * len(names)), layout='constrained')
    grid = figure.subplots(len(names), 2, squeeze=False)
    for name, (close, whole) in zip(names, grid, strict=True):
        curves = findings[name].curves
        _close_up(close, curves)
        _errors(whole, curves)
        measure = unit(curves.quantity, base_unit(config, name))
        close.set_ylabel(f'{curves.quantity}\n({measure})')
        whole.set_ylabel(f'error\n({measure})')
        title = f'{name}: delay {1e3 * findings[name].delay:.1f} ms'
        close.set_title(title.replace('$', r'\$'), loc='left', fontsize='medium')
    lines = [*grid[0][0].lines, *grid[0][1].lines]
    corner = {'loc': 'lower right', 'bbox_to_anchor': (1, 1), 'borderpad': 0, 'columnspacing': 1}
    grid[0][1].legend(
        handles=lines, ncol=5, frameon=False, fontsize='small', markerscale=3, **corner
    )
    for axes in grid[-1]:
        axes.set_xlabel('time (s)')
    figure.savefig(path, dpi=100)


def _close_up(axes: Any, curves: Curves) -> None:
    stretches = ((curves.times - curves.times[0]) / _CLOSE_UP).astype(np.int64)
    travel = np.bincount(stretches[1:], np.abs(np.diff(curves.recorded)))
    shown = stretches == travel.argmax()
    times = curves.times[shown]
    axes.plot(times, curves.recorded[shown], color=colours.MOTION, lw=1.6, label='recorded')
    axes.plot(times, curves.modelled[shown], color=colours.MODEL, lw=1.0, label='model')


def _errors(axes: Any, curves: Curves) -> None:
    errors: Array = curves.recorded - curves.modelled
    parts = (
        (~curves.held_out, colours.MODEL, 'fitted'),
        (curves.held_out, colours.MOTION, 'not fitted'),
    )
    for part, colour, label in parts:
        kept, line = part & np.isfinite(errors), Envelope()
        line.add(curves.times[kept], errors[kept])
        axes.plot(line.times, line.values, '.', color=colour, ms=2.0, label=label)
