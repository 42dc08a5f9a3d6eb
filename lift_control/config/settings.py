"""A checked, unchanging set of parameters."""

from __future__ import annotations

import json
import math
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lift_control.config import rules
from lift_control.config.kinds import recognising
from lift_control.config.limits import BOUNDS, PREFIX, Limits, MissingLimitError, Source, merge
from lift_control.config.sections import read_parameters
from lift_control.config.sources import prefixed, read_sources, remarks
from lift_control.config.table import PARAMETERS, has_workspace, zone_parameter
from lift_control.config.text import locate
from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError, GuaranteeError, suggestion

if TYPE_CHECKING:
    from lift_control.workspace.settings import Workspace

FORMAT = 1  # Of `Config.to_json`, which bags store.
PATHS = ('limits.urdf', 'limits.file', 'model.urdf', 'workspace.urdf', 'workspace.srdf')
# What a workspace's geometry is made from. The joints' ranges only choose among its pairs.
_COVERED: tuple[str, ...] = ('workspace.urdf', 'workspace.srdf', 'workspace.self_collision')
_COVERED += ('joints', 'model.locked_joints', 'model.locked_positions')


@contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Start the message of any ConfigError with the name of the file at fault."""
    try:
        yield
    except ConfigError as error:
        if origin and not str(error).startswith(origin):
            error.args = (f'{origin}: {error}',)
            if isinstance(error, GuaranteeError):
                error.problems = tuple(f'{origin}: {each}' for each in error.problems)
        raise


def anchored(parameters: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return flat parameters with their paths resolved against a folder."""
    return {
        key: str(locate(key, value, folder)) if key in PATHS and value and value == str(value)
        else value
        for key, value in parameters.items()
    }  # fmt: skip


class Config:
    """Parameters by dotted name, defaults included, with each joint's limits resolved.

    Construction raises ConfigError for anything malformed, so a Config that exists is valid.
    Whether the limits can be guaranteed is for `Controller` and `check` to say.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        *,
        origin: str = '',
        description: Urdf | None = None,
        sources: Sequence[Source] | None = None,
        geometry: Any = None,
    ) -> None:
        """Check nested or dotted parameters.

        `description` stands in for the URDF, `sources` for every file of limits, and `geometry`
        for a workspace's meshes.
        """
        self.origin = origin
        with blaming(origin):
            self._given = anchored(rules.check_each(parameters), Path())
            self._values = {key: each.default for key, each in PARAMETERS.items()} | self._given
            rules.check_together(self._values)
            self.joints: tuple[str, ...] = self['joints']
            self.period: float = 1.0 / self['update_rate']
            self.urdf = description
            self._sources = prefixed(
                self._read_sources() if sources is None else sources, self.joints
            )
            if self['model.type'] == 'rigid_body' and self.urdf is None:
                raise ConfigError('model.urdf is missing. model.type rigid_body needs it.')
            warnings, notes = remarks(self._sources, self.joints)
            self.notes = tuple(notes)  # On what the files of limits hold that is not used.
            # 'rad' or 'm', for the joints of a URDF.
            self.units = {name: unit for s in self._sources for name, unit in s.units.items()}
            # For each joint, the place that each of its limits came from.
            self.origins: tuple[dict[str, str], ...] = tuple({} for _ in self.joints)
            self.limits: tuple[Limits, ...] = self._merge_limits(warnings)
            self.warnings = (*warnings, *rules.doubts(self._values))
            wanted = geometry or has_workspace(self._given)  # It outlasts its last zone.
            self.workspace = self._read_workspace(geometry) if wanted else None

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str], node: str | None = None) -> Config:
        """Read a ROS parameter file. `node` picks a controller where it has several."""
        with recognising(path), blaming(str(path)):
            return cls(anchored(read_parameters(path, node), Path(path).parent), origin=str(path))

    @classmethod
    def from_json(cls, text: str) -> Config:
        """Invert `to_json`. This opens no file and imports no model."""
        try:
            stored = json.loads(text)
            version, parameters, urdf = stored['format'], dict(stored['parameters']), stored['urdf']
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise ConfigError(f'The recorded configuration is damaged ({error!r}).') from None
        if version != FORMAT:
            raise ConfigError(
                f'The recorded configuration has format {version}, but this release reads '
                f'{FORMAT}. Upgrade lift_control.'
            )
        description = Urdf('the recorded URDF', urdf) if isinstance(urdf, str) else None
        origin = 'the recorded configuration'
        geometry = stored.get('geometry') or {}  # Never None, which would have files read.
        return cls(
            parameters, origin=origin, description=description, sources=(), geometry=geometry
        )

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def given(self, key: str) -> bool:
        """Tell whether a parameter was set, and not left at its default."""
        return key in self._given

    def per_joint(self, key: str, default: float = 0.0) -> list[float]:
        """Return a parameter that takes one value, or one for each joint, as a full list."""
        value = default if self[key] is None else self[key]
        values = list(value) if isinstance(value, tuple) else [value]
        return values * len(self.joints) if len(values) == 1 else values

    def changed(self, changes: Mapping[str, Any]) -> Config:
        """Return a copy with other values. Files are not read again. None removes a zone's key."""
        given = self._given | dict(rules.flatten(changes))
        given = {k: v for k, v in given.items() if v is not None or not zone_parameter(k)}
        same = all(given.get(key) == self._given.get(key) for key in _COVERED)
        geometry = self.workspace.cover if self.workspace and same else None
        return Config(
            given,
            origin=self.origin,
            description=self.urdf,
            sources=self._sources,
            geometry=geometry,
        )

    def effective(self) -> dict[str, Any]:
        """Return every set parameter, with the merged limits in place of the given ones."""
        values = {
            key: value
            for key, value in self._values.items()
            if value is not None and not key.startswith(PREFIX)
        }
        for joint, limits in zip(self.joints, self.limits, strict=True):
            for key in BOUNDS:
                if math.isfinite(getattr(limits, key)):
                    values[f'{PREFIX}{joint}.{key}'] = getattr(limits, key)
            values[f'{PREFIX}{joint}.has_position_limits'] = limits.bounded
            values[f'{PREFIX}{joint}.angle_wraparound'] = limits.angle_wraparound
            values[f'{PREFIX}{joint}.continuous'] = limits.continuous
        return values

    def to_json(self) -> str:
        """Return all that is needed to rebuild this configuration on another machine."""
        urdf = self.urdf.text if self.urdf and self['model.type'] == 'rigid_body' else None
        stored = {'format': FORMAT, 'parameters': self.effective(), 'urdf': urdf}
        if self.workspace:
            stored['geometry'] = self.workspace.cover.stored()
        return json.dumps(stored, sort_keys=True, default=repr)

    @cached_property
    def checksum(self) -> int:
        """Return the CRC-32 of `to_json`, by which each tick's record names its configuration."""
        return zlib.crc32(self.to_json().encode())

    def _read_sources(self) -> list[Source]:
        if self['limits.robot_description'] and self.urdf is None:
            raise ConfigError(
                'limits.robot_description is true, but only a running node can read that topic. '
                'Give the URDF file with --urdf, or as limits.urdf.'
            )
        self.urdf, sources = read_sources(self._values, self.urdf)
        return sources

    def _read_workspace(self, geometry: Any) -> Workspace:
        from lift_control.workspace.cover import Cover
        from lift_control.workspace.settings import Workspace

        if geometry is not None and not isinstance(geometry, Cover):
            geometry = Cover.restored(geometry, len(self.joints))
        ranges = [(each.min_position, each.max_position) for each in self.limits]
        return Workspace.read(self._values, self.joints, ranges, geometry or self.urdf)

    def _merge_limits(self, warnings: list[str]) -> tuple[Limits, ...]:
        own = Source.from_parameters('the parameters', self._given)
        kind = self['model.type']
        needed = ['min_position', 'max_position', 'max_velocity']
        if kind == 'rigid_body':
            needed.append('max_effort')
        elif kind == 'double_integrator' and self['law'] == 'admissible':
            needed.append('max_acceleration')
        used = () if kind.endswith('double_integrator') else ('max_effort',)
        sources = [own, *self._sources]
        if self['limits.max_acceleration'] is not None:
            pairs = zip(self.joints, self.per_joint('limits.max_acceleration'), strict=True)
            shared = {joint: {'max_acceleration': value} for joint, value in pairs}
            sources.append(Source('limits.max_acceleration', shared))
        merged, problems = [], []
        gaps: list[tuple[str, str, str]] = []
        for joint, origins in zip(self.joints, self.origins, strict=True):
            try:
                merged.append(merge(joint, sources, warnings, needed, used, origins))
            except MissingLimitError as error:
                gaps += error.gaps
            except ConfigError as error:
                problems.append(str(error))
        if gaps:  # A file whose names do not match is a likely cause.
            problems += [str(MissingLimitError(*gaps)), *warnings]
        if problems:
            raise ConfigError('\n'.join(problems))
        for name in own.joints:
            if name not in self.joints:
                # Limits that a typo keeps from tightening a joint must not pass in silence.
                hint = suggestion(name, [each for each in self.joints if each not in own.joints])
                elsewhere = any(name in source.joints for source in self._sources)
                if hint and not elsewhere:
                    raise ConfigError(f'{PREFIX}{name} is not in joints.{hint}')
                warnings.append(f'{PREFIX}{name} is not in joints, so it has no effect.')
        for joint, limits in zip(self.joints, merged, strict=True):
            if not used and 'max_effort' in own.joints.get(joint, {}):
                warnings.append(f'{PREFIX}{joint}.max_effort is not enforced: {kind} has no mass.')
            unbounded = min(limits.max_acceleration, limits.max_effort) == math.inf
            if unbounded and kind in ('rigid_axis', 'pendulum') and self['law'] == 'admissible':
                raise ConfigError(
                    f'Nothing bounds the acceleration of {joint}. '
                    f'Set {PREFIX}{joint}.max_acceleration or max_effort.'
                )
        return tuple(merged)
