"""After an interruption, tell a new reference from the rest of the stream that was interrupted."""

from __future__ import annotations

import math


class Gate:
    """A reference is new if, for `pause` seconds before it, none came or none changed."""

    def __init__(self, pause: float) -> None:
        self.closed = False
        self._pause = pause
        self._content: object = None
        self._heard = self._changed = -math.inf

    def admits(self, content: object, time: float) -> bool:
        """Note a reference, and tell whether it may be followed. A new one opens the gate."""
        changed = content != self._content
        if time - (self._changed if changed else self._heard) >= self._pause:
            self.closed = False
        self._content, self._heard = content, time
        if changed:
            self._changed = time
        return not self.closed
