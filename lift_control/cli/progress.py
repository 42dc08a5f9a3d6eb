"""Show how far long work has come, on standard error."""

from __future__ import annotations

import sys
import time


class Meter:
    """Silent for the first second. A terminal gets one line, and a log a line every ten seconds."""

    def __init__(self, label: str, unit: str = 'messages') -> None:
        self._unit = unit
        self._label, self._terminal = label, sys.stderr.isatty()
        self._due, self._shown = time.monotonic() + 1.0, ''

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        if self._terminal and self._shown:
            print('\r' + ' ' * len(self._shown), end='\r', file=sys.stderr, flush=True)

    def __call__(self, done: int, total: int) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + (0.2 if self._terminal else 10.0)
            self._shown = f'{self._label}: {done / total:.0%} of {total:,} {self._unit}'
            print(self._shown, end='\r' if self._terminal else '\n', file=sys.stderr, flush=True)
