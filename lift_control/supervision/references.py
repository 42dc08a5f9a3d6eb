"""The kinds of reference. Each answers what it asks of the law at a given time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from lift_control.config import Config
from lift_control.errors import InputError
from lift_control.law.codes import FOLLOW, TRACK
from lift_control.law.stopping import clip
from lift_control.supervision.states import LARGEST, nearest_turn, usable

Values = Sequence[float]
Demand = tuple[int, Values, Values, Values]  # Request, target, its velocity and acceleration.


def per_joint(config: Config, what: str, values: Values) -> list[float]:
    """Check that there is one usable value for each joint."""
    if len(values) != len(config.joints):
        raise InputError(f'It has {len(values)} values, but joints has {len(config.joints)}.')
    pairs = zip(config.joints, values, strict=True)
    return [usable(f'The {what} of {name}', value) for name, value in pairs]


class Reference:
    """A reference is checked when it is made, and anchored at the first tick that uses it."""

    anchored = False
    wraps: Sequence[bool] = ()  # Whether each joint's angle is known to wrap. Set before `anchor`.

    def __init__(self, config: Config) -> None:
        self._config = config
        self._zeros = [0.0] * len(config.joints)

    def anchor(self, time: float, position: Values, velocity: Values, goal: Values) -> None:
        """Fill in what depends on where the axes are, and where they were heading."""
        self.anchored = True

    def demand(self, time: float) -> Demand | None:
        """Return what to do now, or None once the reference has expired."""
        raise NotImplementedError

    def _turns(self, targets: Mapping[int, float], position: Values) -> dict[int, float]:
        """Return the whole turns to add to targets on axes that wrap and have no ends."""
        wraps, limits = self.wraps, self._config.limits
        return {
            i: nearest_turn(target, position[i]) - target if wraps[i] and not limits[i].bounded
            else 0.0
            for i, target in targets.items()
        }  # fmt: skip


class Target(Reference):
    """Positions for some of the joints, by index. The others keep their goals."""

    def __init__(
        self,
        config: Config,
        targets: Mapping[int, float],
        velocity: Values | None = None,
        acceleration: Values | None = None,
    ) -> None:
        super().__init__(config)
        for index, value in targets.items():
            if value - value != 0.0:
                raise InputError(f'The target of {config.joints[index]} is {value}.')
        self._targets = {i: clip(value, -LARGEST, LARGEST) for i, value in targets.items()}
        self._velocity, self._acceleration = velocity or self._zeros, acceleration or self._zeros
        self._position: list[float] = []

    def anchor(self, time: float, position: Values, velocity: Values, goal: Values) -> None:
        self.anchored, self._position = True, list(goal)
        for index, turns in self._turns(self._targets, position).items():
            self._position[index] = self._targets[index] + turns

    def demand(self, time: float) -> Demand:
        return TRACK, self._position, self._velocity, self._acceleration


class Velocity(Reference):
    """A velocity that lasts until a deadline. It is read at each tick, as its frame may turn."""

    def __init__(self, config: Config, velocity: Callable[[], Values], deadline: float) -> None:
        super().__init__(config)
        self._velocity, self._deadline = velocity, deadline

    def demand(self, time: float) -> Demand | None:
        if time > self._deadline:
            return None
        return FOLLOW, self._zeros, self._velocity(), self._zeros
