"""For `tick_on_state`: which of the states that arrive should start a tick."""

from __future__ import annotations

import math

from lift_control.supervision.states import States

PATIENCE = 1.5  # Periods after such a tick, until the timer takes over.


class Arrivals:
    """Picks the state nearest to each period's end. `time` is any clock that runs forwards."""

    def __init__(self, states: States, period: float) -> None:
        self._states, self._period = states, period
        self._seen = self._used = -math.inf  # When the oldest part of the state was sampled.
        self._arrived = self._due = -math.inf

    def should_tick(self, time: float) -> bool:
        """Take in that a message has come. Of several that make up a state, the last counts."""
        seen, self._seen = self._seen, self._oldest()
        newest = max(*self._states.position_time, *self._states.velocity_time)
        if self._seen <= seen or newest - self._seen > 0.5 * self._period:
            return False
        gap, self._arrived = min(time - self._arrived, self._period), time
        return time + 0.5 * gap >= self._due

    def note_tick(self, time: float) -> None:
        """Take in a tick. After one that had nothing new, the next state need not wait."""
        used, self._seen = self._used, self._oldest()
        self._due, self._used = time + self._period * (self._seen > used), self._seen

    def _oldest(self) -> float:
        return min(*self._states.position_time, *self._states.velocity_time)
