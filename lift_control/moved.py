"""Keep released import paths working for modules that now have another name."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_STORAGE = ('cdr', 'clock', 'files', 'reader', 'salvage', 'states', 'ticks', 'writer')
_SUPERVISION = ('frames', 'health', 'references', 'states', 'supervisor', 'trajectory')
MOVED = {
    **{f'bags.{name}': f'bags.storage.{name}' for name in _STORAGE},
    'bags.choice': 'bags.storage.topic_choice',
    'bags.motion': 'bags.storage.reference_motion',
    'bags.analysis': 'bags.analyzing.analysis',
    'bags.decimate': 'bags.analyzing.decimate',
    'bags.given': 'bags.analyzing.limit_overrides',
    'bags.joint': 'bags.analyzing.joint_statistics',
    'bags.performance': 'bags.analyzing.loop_performance',
    'bags.suggestions': 'bags.analyzing.suggested_uncertainty',
    'bags.watch': 'bags.analyzing.violations',
    'bags.closed_loop': 'bags.replaying.closed_loop',
    'bags.replay': 'bags.replaying.open_loop',
    'bags.settings': 'bags.replaying.settings',
    'bags.report': 'bags.reporting.html_page',
    'bags.tables': 'bags.reporting.tables',
    **{f'controller.{name}': f'supervision.{name}' for name in _SUPERVISION},
    'controller.record': 'record',
}
_PACKAGE = 'lift_control.'


class _Forwarder:
    """Finds an old name, and loads the new module in its place."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        known = name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = _PACKAGE + MOVED[module.__name__.removeprefix(_PACKAGE)]
        sys.modules[module.__name__] = importlib.import_module(name)


def install() -> None:
    """Answer for the old names. This costs nothing until one is imported."""
    sys.meta_path.append(_Forwarder())
