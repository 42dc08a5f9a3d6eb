"""All that one activation of the controller node knows."""

from __future__ import annotations

import time
from collections.abc import Mapping

from lift_control.config.table import CARTESIAN_AXES
from lift_control.controller import Controller
from lift_control.supervision.frames import Frames
from lift_control.supervision.health import Health
from lift_control.supervision.supervisor import Supervisor


class Session:
    """Made anew at each activation, so that no target or estimate outlives a deactivation."""

    frames: Frames  # For Cartesian axes only.

    def __init__(self, controller: Controller, state_topics: Mapping[str, str]) -> None:
        self.supervisor = Supervisor(controller)
        self.health = Health(self.supervisor, state_topics)
        self.cartesian = set(controller.joints) <= set(CARTESIAN_AXES)
        if self.cartesian:
            self.frames = Frames(controller.config, self.supervisor)

    def reject(self, topic: str, reason: str) -> None:
        """Count a message that could not be used."""
        self.health.reject(topic, reason, time.monotonic())
