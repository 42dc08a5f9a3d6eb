"""The limits to judge a recording by. Unlike a controller, that can do with any subset."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

from lift_control.bags.storage.files import Warn
from lift_control.config import Limits, rules
from lift_control.config.limits import Source, merge
from lift_control.config.sources import prefixed, read_sources, remarks
from lift_control.config.table import has_workspace
from lift_control.errors import ConfigError


class GivenLimits:
    """The limits in some parameters, and in the files that those name."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        values = rules.check_each(parameters)
        description, files = read_sources(values)
        self._sources = prefixed([Source.from_parameters('the parameters', values), *files])
        has_urdf = description or values.get('limits.urdf')
        if values.get('limits.robot_description') and not has_urdf:
            raise ConfigError('limits.robot_description is true. Give that URDF with --urdf.')
        self.joints = list(dict.fromkeys(name for each in self._sources for name in each.joints))
        self.units = {name: unit for each in files for name, unit in each.units.items()}
        self.expected: list[str] = [*values.get('joints', ()), *self._sources[0].joints]
        self.workspace = values if has_workspace(values) else {}  # With all that it may refer to.
        if parameters and not self.joints and not self.workspace:
            raise ConfigError('There are no limits here. Set joint_limits, or give --urdf.')

    def cover(self, joint: str) -> bool:
        """Tell whether there are limits for a joint."""
        return any(source.name_for(joint) is not None for source in self._sources)

    def unused(self, joints: Collection[str]) -> list[str]:
        """Return warnings on the files whose limits do not reach these joints."""
        return remarks(self._sources[1:], joints)[0]

    def over(self, recorded: Limits, joint: str, warn: Warn) -> Limits:
        """Return a joint's recorded limits, with each given one in its place."""
        sources = [replace(each, refusals={}) for each in self._sources]
        limits = asdict(merge(joint, sources, []))
        given = {key: value for key, value in limits.items() if value and math.isfinite(value)}
        given |= {key: 0.0 for key, value in limits.items() if value == 0.0 and 'position' in key}
        if self.joints and not given and recorded == Limits():
            warn(f'{joint} has no limits in what was given, so it was not checked.')
        return replace(recorded, **given)
