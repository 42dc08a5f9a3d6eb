"""The result of an analysis as tables, for the terminal, the report and CSV."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TextIO

from lift_control.bags.analyzing.joint_statistics import WATCHED
from lift_control.bags.reporting.units import figure, unit
from lift_control.bags.storage.cdr import Array
from lift_control.law.codes import MODES

Result = Mapping[str, Any]
_MOTION = (
    'samples', 'min_position', 'max_position', 'peak_velocity', 'peak_acceleration', 'peak_effort',
)  # fmt: skip


class Table(NamedTuple):
    """Rows of text, of which the first is the heading, and sentences to go below them."""

    title: str
    rows: list[list[str]]
    notes: list[str]


def _cell(value: Any) -> str:
    return '-' if value is None else str(figure(value)) if isinstance(value, float) else str(value)


def _table(title: str, rows: list[list[Any]], *notes: str) -> Table:
    """Format the cells, and leave out the columns that have nothing to say."""
    columns = [each for each in zip(*rows, strict=True) if any(c is not None for c in each[1:])]
    return Table(title, [list(map(_cell, row)) for row in zip(*columns, strict=True)], list(notes))


def _short(value: float | None, scale: float = 1.0) -> str | None:
    return None if value is None else f'{scale * value:.3g}'


def doubted(result: Result) -> bool:
    """Tell whether the controller lost its trust in the samples that are judged."""
    return any(halt['waits_for'] == 'release' for halt in result['halts'])


def verdict(result: Result) -> str:
    """Return the answer in a sentence."""
    if not result['limits_checked']:
        return 'No limit was checked. Give the limits with --config, --urdf or --limits.'
    if not result['violations']:
        answer = f'No limit was violated, of {result["limits_checked"]} checked.'
        return answer + ' But the feedback was wrong, and may hide one.' * doubted(result)
    runs = [(n, j, run) for n, j in result['joints'].items() for run in j['violations']]
    if spatial := result.get('workspace', {}).get('violations'):  # That outranks any joint's.
        first = min(run['start'] for run in [*spatial, *(run for *_, run in runs)])
        words = max(spatial, key=lambda run: (run['unit'] == 'm', run['excess']))['text']
        more = f' Violations: {result["violations"]}, the first at {first:.3f} s.'
        return str(words + more * (result['violations'] > 1))
    worst = max(runs, key=lambda each: _gravity(*each[1:]))
    if result['violations'] == 1:
        return _breach(*worst)
    first = min(run['start'] for *_, run in runs)
    return f'{_breach(*worst)} Violations: {result["violations"]}, the first at {first:.3f} s.'


def _gravity(joint: Result, run: Result) -> float:
    """Return an excess as a share of its limit. Any past the end of a range comes first."""
    if run['limit'].endswith('position'):
        return 1e300 * min(run['excess'] or 1.0, 1e6)
    return float((run['excess'] or math.inf) / (joint['limits'][run['limit']]['limit'] or 1.0))


def _breach(name: str, joint: Result, run: Result) -> str:
    key, measure = run['limit'], unit(run['limit'], joint['unit'])
    sign = -1.0 if key == 'min_position' else 1.0
    limit = figure(round((run['worst'] or 0.0) - sign * (run['excess'] or 0.0), 12))
    return (
        f'{name} passed {WATCHED[key][1]} ({limit}) by {_short(run["excess"])} {measure} '
        f'at {run["worst_time"]:.3f} s{", in its commands" * key.startswith("commanded")}.'
    )


def breaches(name: str, joint: Result) -> Iterator[str]:
    """Yield a sentence on the worst violation of each of a joint's limits."""
    for key in joint['limits']:
        if runs := [run for run in joint['violations'] if run['limit'] == key]:
            yield _breach(name, joint, max(runs, key=lambda run: run['excess'] or math.inf))


def tables(result: Result, most: int) -> Iterator[Table]:
    """Yield the tables that have rows. At most `most` violations are listed."""
    joints = result['joints'].items()
    rows: list[list[Any]] = [['joint', 'unit', *(key.replace('_', ' ') for key in _MOTION)]]
    rows += [[name, unit('position', j['unit']), *map(j.get, _MOTION)] for name, j in joints]
    yield _table(
        'Motion', rows, 'Rates are in that unit per s and per s², and efforts in N m or N.'
    )
    rows = [['joint', 'limit', 'value', 'closest approach', 'unit', 'at (s)', 'verdict']]
    for name, joint in joints:
        for key, each in joint['limits'].items():
            held = 'VIOLATED' if each['violations'] else 'held'
            sizes = each['limit'], _short(each['margin']), unit(key, joint['unit'])
            rows.append([name, key, *sizes, f'{each["time"]:.3f}', held])
    if rows[1:]:
        yield _table('Limits', rows)
    runs = [(name, joint, run) for name, joint in joints for run in joint['violations']]
    rows = [['joint', 'limit', 'from (s)', 'to (s)', 'samples', 'worst', 'past by', 'unit']]
    for name, joint, run in sorted(runs, key=lambda each: each[2]['start'])[:most]:
        span, excess = (f'{run["start"]:.3f}', f'{run["end"]:.3f}'), run['excess']
        sizes = figure(run['worst'], excess), _short(excess), unit(run['limit'], joint['unit'])
        rows.append([name, run['limit'], *span, run['samples'], *sizes])
    if rows[1:]:
        more = sum(e['violations'] for _, j in joints for e in j['limits'].values()) - len(rows[1:])
        yield _table('Violations', rows, *[f'And {more} more: see --json.'] * bool(more))
    if 'workspace' in result:
        yield from workspace_tables(result['workspace'], most)
    if result['halts']:
        yield _halts(result['halts'], most)
    if result['loop']:
        yield from _controller(result)
    suggested = result['suggested_uncertainty']
    keys = ('position', 'velocity', 'acceleration')
    rows = [['joint', 'latency (s)', *keys]]
    for name, *values in zip(suggested['joints'], *(suggested[k] for k in keys), strict=True):
        rows.append([name, suggested['latency'], *values])
    yield _table('Suggested uncertainty', rows, *suggested['notes'])


def workspace_tables(workspace: Result, most: int) -> Iterator[Table]:
    """Yield each workspace limit's closest approach, and then the violations."""
    rows: list[list[Any]] = [
        ['limit', 'value', 'closest approach', 'unit', 'by', 'at (s)', 'verdict']
    ]
    for name, each in workspace['limits'].items():
        sizes, held = (each['limit'], _short(each['margin']), each['unit']), not each['violations']
        rows.append(
            [name, *sizes, each['link'], f'{each["time"]:.3f}', 'held' if held else 'VIOLATED']
        )
    yield _table('Workspace', rows, workspace['note'])
    rows = [['limit', 'link', 'from (s)', 'to (s)', 'samples', 'past by', 'unit']]
    for run in workspace['violations'][:most]:
        span = f'{run["start"]:.3f}', f'{run["end"]:.3f}'
        rows.append(
            [run['limit'], run['link'], *span, run['samples'], _short(run['excess']), run['unit']]
        )
    if rows[1:]:
        more = sum(each['violations'] for each in workspace['limits'].values()) - len(rows[1:])
        yield _table('Workspace violations', rows, *[f'And {more} more: see --json.'] * bool(more))


def _halts(halts: list[dict[str, Any]], most: int) -> Table:
    rows: list[list[Any]] = [['joint', 'cause', 'from (s)', 'to (s)', 'waits for']]
    notes = []
    for halt in halts[:most]:
        span = f'{halt["time"]:.3f}', f'{halt["end"]:.3f}'
        rows.append([halt['joint'], halt['cause'], *span, halt['waits_for']])
        notes.append(f'At {span[0]} s: {halt["text"]}')
    if halts[most:]:
        notes.append(f'And {len(halts) - most} more: see --json.')
    return _table('Halts', rows, *notes)


def _controller(result: Result) -> Iterator[Table]:
    rows: list[list[Any]] = [
        ['joint', 'RMS error', 'largest', 'last', *(f'{m} (s)' for m in MODES)]
    ]
    for name, joint in result['joints'].items():
        if 'seconds_in_mode' in joint:
            error = joint['tracking_error'] or {}
            errors = [_short(error.get(key)) for key in ('rms', 'max', 'final')]
            seconds = [f'{s:.3f}' if s else None for s in map(joint['seconds_in_mode'].get, MODES)]
            rows.append([name, *errors, *seconds])
    yield _table('Tracking', rows)
    loop = result['loop']
    rows = [['ms', 'median', '99th percentile', 'largest']]
    for key in filter(loop.get, ('jitter', 'latency')):
        rows.append([key, *(_short(value, 1e3) for value in loop[key].values())])
    note = (
        f'{loop["ticks"]} ticks at {loop["rate"] or 0:.5g} Hz. Past the declared latency: '
        f'{loop["ticks_past_declared_latency"]}. Records lost: {loop["lost_records"]}.'
    )
    yield _table('Loop', rows, note)


def as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a number or a date."""
    return name if name[:1].isalpha() or name[:1] == '_' else f"'{name}"


def write_summary(file: TextIO, result: Result) -> None:
    """Write CSV with a row for each joint."""
    writer = csv.writer(file)
    errors = ('rms', 'max', 'final')
    writer.writerow(
        ['joint', *_MOTION, *(f'margin_{key}' for key in WATCHED), 'violations', 'first_violation']
        + [*(f'tracking_error_{key}' for key in errors), *(f'seconds_{mode}' for mode in MODES)]
    )
    for name, joint in result['joints'].items():
        limits, error = joint['limits'], joint.get('tracking_error') or {}
        seconds = joint.get('seconds_in_mode')
        writer.writerow(
            [as_text(name), *(joint[key] for key in _MOTION)]
            + [limits.get(key, {}).get('margin') for key in WATCHED]
            + [sum(each['violations'] for each in limits.values())]
            + [next((run['start'] for run in joint['violations']), None), *map(error.get, errors)]
            + [seconds and seconds.get(mode, 0.0) for mode in MODES]
        )


class SampleWriter:
    """Writes CSV with a row for each sample of each joint."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file)
        self._writer.writerow(['joint', 'time', 'position', 'velocity', 'effort'])

    def __call__(self, name: str, times: Array, values: Array) -> None:
        for time, *row in zip(times.tolist(), *values.tolist(), strict=True):
            cells = [None if math.isnan(value) else value for value in row]
            if cells != [None] * 3:
                self._writer.writerow([as_text(name), time, *cells])
