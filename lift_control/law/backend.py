"""Choose between the law as `setup.py` compiled it and the law as Python runs it."""

from __future__ import annotations

import functools
import importlib
import zlib
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from lift_control import optional, record
from lift_control.errors import ConfigError
from lift_control.law.design import AxisDesign
from lift_control.law.tick import Law

COMPILED = 'lift_control.law._compiled'


class Backend(NamedTuple):
    """A way to run the law. Each gives the same commands, bit for bit."""

    name: str
    build: Callable[[Sequence[AxisDesign], Any], Law]
    snapshot: Callable[[Law], Any]
    # `Engine.tick` in one call, for a law with no model. Before the inputs it takes the law, the
    # class of the result, and what to call with inputs that the law refuses.
    tick: Callable[..., Any] | None
    kind: Callable[[type], Any]  # Returns its counterpart of one of the law's classes.
    warning: str = ''


PYTHON = Backend(
    'python',
    lambda designs, model: Law(list(designs), model),
    record.snapshot,
    None,
    lambda kind: kind,
)


def digest() -> int:
    """Return a checksum of the source, so that a module compiled from another is never used."""
    files = [*sorted(Path(__file__).parent.rglob('*.py')), Path(record.__file__)]
    return zlib.crc32(b''.join(each.read_bytes() for each in files))


def choose(name: str) -> Backend:
    """Return the backend that the parameter `backend` asks for."""
    if name == 'python':
        return PYTHON
    try:
        return _compiled()
    except ImportError as error:
        cause = 'it was not built' if isinstance(error, ModuleNotFoundError) else str(error)
        advice = 'Build lift_control again. ' + optional.advice('Cython', optional.COMPILER)
        if name == 'compiled':
            raise ConfigError(f'backend is compiled, but {cause}. {advice}') from None
        warning = f'The law runs interpreted, many times slower than compiled: {cause}. {advice}'
        return PYTHON._replace(warning=warning)


@functools.cache
def _compiled() -> Backend:
    module = importlib.import_module(COMPILED)
    if digest() != module.DIGEST:
        raise ImportError('its source has changed since it was built')

    @functools.lru_cache(maxsize=1)  # Like axes share one, which spares the processor's cache.
    def copied(design: AxisDesign) -> Any:
        copy = module.AxisDesign()
        for field in fields(design):
            setattr(copy, field.name, getattr(design, field.name))
        return copy

    return Backend(
        'compiled',
        lambda designs, model: module.Law([*map(copied, designs)], model),
        module.snapshot,
        module.tick,
        lambda kind: getattr(module, kind.__name__),
    )
