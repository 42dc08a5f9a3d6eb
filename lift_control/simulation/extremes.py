"""How close a true state came to its limits."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lift_control.config import Config

Values = Sequence[float]


class Extremes:
    """The range and the peak speed of each joint so far."""

    def __init__(self, config: Config) -> None:
        self.restart(config)

    def restart(self, config: Config) -> None:
        """Forget the past, and judge what follows by these limits."""
        count = len(config.joints)
        self._config = config
        self.lowest, self.highest = [math.inf] * count, [-math.inf] * count
        self.fastest, self.strongest = [0.0] * count, [0.0] * count

    def visit(self, position: Values, velocity: Values) -> None:
        """Take in one state."""
        self.lowest = list(map(min, self.lowest, position))
        self.highest = list(map(max, self.highest, position))
        self.fastest = list(map(max, self.fastest, map(abs, velocity)))

    def pass_through(self, q0: Values, v0: Values, q1: Values, v1: Values, span: float) -> None:
        """Take in the end of a short step, and the turning point of an axis that reversed in it."""
        self.visit(q1, v1)
        for i, (before, after) in enumerate(zip(v0, v1, strict=True)):
            if before * after < 0.0:
                turn = q0[i] + 0.5 * span * before * before / (before - after)
                self.lowest[i], self.highest[i] = (
                    min(self.lowest[i], turn),
                    max(self.highest[i], turn),
                )

    def command(self, command: Values) -> None:
        """Take in one command."""
        self.strongest = list(map(max, self.strongest, map(abs, command)))

    def include(self, other: Extremes) -> None:
        """Take in another run."""
        self.visit(other.lowest, other.fastest)
        self.visit(other.highest, other.fastest)
        self.command(other.strongest)

    def margins(self) -> dict[str, dict[str, float]]:
        """Return each joint's closest approach to each limit it has. Negative is a violation."""
        config = self._config
        bound = {'acceleration': 'max_acceleration', 'effort': 'max_effort'}.get(
            config['command_interface']
        )
        margins = {}
        for i, (name, limits) in enumerate(zip(config.joints, config.limits, strict=True)):
            found = {
                'min_position': self.lowest[i] - limits.min_position,
                'max_position': limits.max_position - self.highest[i],
                'max_velocity': limits.max_velocity - self.fastest[i],
            }
            if bound:
                found[bound] = getattr(limits, bound) - self.strongest[i]
            margins[name] = {k: v for k, v in found.items() if math.isfinite(getattr(limits, k))}
        return margins
