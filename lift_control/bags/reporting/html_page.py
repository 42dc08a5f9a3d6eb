"""One HTML page with everything in it, the answer first. Text from the bag is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from html import escape

from lift_control.bags.analyzing.analysis import Analysis
from lift_control.bags.reporting import pictures, tables
from lift_control.config import Config
from lift_control.controller import Controller
from lift_control.errors import LiftControlError
from lift_control.simulation import colours

_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1a202c; background: white;
       max-width: 72rem; margin: 1rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.1rem } h2 { margin: 1.4rem 0 .4rem; font-size: 1.2rem } p { margin: .4rem 0 }
div { overflow: auto; max-height: 36rem } img { width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
td, th { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e2e8f0 }
td:first-child, th:first-child { text-align: left }
.banner { font-size: 1.25rem; font-weight: bold } .banner, .warning { padding: .5rem .8rem }
.held { background: #dcf5e3 } .warning { background: #fdf3c4 }
.violated { color: VIOLATION; font-weight: bold }
.banner.violated { color: white; background: VIOLATION }
</style>""".replace('VIOLATION', colours.VIOLATION)


def page(analysis: Analysis, result: tables.Result) -> Iterator[str]:
    """Yield the report, a line at a time."""
    title, joints = escape(result['bag']), result['joints']
    yield f'{_HEAD}<title>{title}</title></head><body>'
    yield f'<h1>{title}: {result["duration"]:.1f} s of {escape(", ".join(result["topics"]))}</h1>'
    sure = result['limits_checked'] and not tables.doubted(result)
    kind = 'violated' if result['violations'] else 'held' if sure else 'warning'
    yield f'<p class="banner {kind}">{escape(tables.verdict(result))}</p>'
    for halt in result['halts'][:1]:
        yield f'<p class="warning">Halted at {halt["time"]:.3f} s. {escape(halt["text"])}</p>'
    names = [name for name, joint in analysis.joints.items() if joint.samples]
    violated = [name for name in names if joints[name]['violations']]
    others = [name for name in names if name not in violated]
    if checked := [name for name in (*violated, *others) if joints[name]['limits']]:
        shown = {name: joints[name] for name in checked[: pictures.MOST_ROWS]}
        yield _image('How much of each limit each joint used', pictures.overview(shown))
    yield from (f'<p class="warning">{escape(each)}</p>' for each in result['warnings'])
    if analysis.path.points.size:
        picture = pictures.path_picture(analysis.path, analysis.joints['x'], analysis.joints['y'])
        yield f'<h2>Path</h2>{_image("The path from above, and its fence", picture)}'
    controller = _controller(analysis.config)
    for name in violated:
        yield from _joint(name, analysis, result, controller)
    for table in tables.tables(result, 1000):
        yield from _table(table)
    for name in others:
        yield from _joint(name, analysis, result, controller)
    yield '</body></html>'


def _image(words: str, picture: bytes) -> str:
    return f'<img alt="{words}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">'


def _joint(
    name: str, analysis: Analysis, result: tables.Result, controller: Controller | None
) -> Iterator[str]:
    summary = result['joints'][name]
    yield f'<h2>{escape(name)}</h2>'
    yield from (
        f'<p class="violated">{escape(each)}</p>' for each in tables.breaches(name, summary)
    )
    picture = pictures.joint_picture(name, analysis.joints[name], summary, controller)
    yield _image('Over time, and in the phase plane', picture)


def _table(table: tables.Table) -> Iterator[str]:
    yield f'<h2>{table.title}</h2><div><table>'
    for row in table.rows:
        tag = 'th' if row is table.rows[0] else 'td'
        cells = ''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)
        yield ('<tr class="violated">' if row[-1] == 'VIOLATED' else '<tr>') + f'{cells}</tr>'
    yield '</table></div>'
    yield from (f'<p>{escape(note)}</p>' for note in table.notes)


def _controller(config: Config | None) -> Controller | None:
    """Return the recorded controller, which knows its braking, unless that takes a user's code."""
    if config is None or config['model.type'] == 'custom':
        return None
    try:
        return Controller(config.changed({'backend': 'auto'}))
    except (LiftControlError, ImportError):
        return None
