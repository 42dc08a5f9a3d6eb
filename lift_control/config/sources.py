"""Read the files of limits that some parameters name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lift_control.config.limits import Source
from lift_control.config.urdf import Urdf


def read_sources(
    values: Mapping[str, Any], description: Urdf | None = None
) -> tuple[Urdf | None, list[Source]]:
    """Return the robot's URDF, and the limits in it, in `limits.urdf` and in `limits.file`.

    `description` stands in for `model.urdf`.
    """
    if description is None and values.get('model.urdf'):
        description = Urdf.read(values['model.urdf'])
    sources = [] if description is None else [description.limits()]
    if values.get('limits.urdf'):
        sources.append(Urdf.read(values['limits.urdf']).limits())
    if values.get('limits.file'):
        sources.append(Source.read(values['limits.file']))
    return description, sources
