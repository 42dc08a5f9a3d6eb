"""Read the files of limits that some parameters name, and match them to the joints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lift_control.config.limits import Source
from lift_control.config.limits_file import read_limits
from lift_control.config.urdf import Urdf
from lift_control.errors import listed, suggestion


def read_sources(
    values: Mapping[str, Any], description: Urdf | None = None
) -> tuple[Urdf | None, list[Source]]:
    """Return the robot's URDF, and the limits in it, in `limits.urdf` and in `limits.file`.

    `description` stands in for `model.urdf`.
    """
    if description is None and values.get('model.urdf'):
        description = Urdf.read(values['model.urdf'])
    sources = [] if description is None else description.sources()
    if values.get('limits.urdf'):
        sources += Urdf.read(values['limits.urdf']).sources()
    if values.get('limits.file'):
        sources.append(read_limits(values['limits.file']))
    return description, sources


def prefixed(sources: Sequence[Source], joints: Collection[str] = ()) -> list[Source]:
    """Keep a vendor's names to the prefixes that most of them have: `arm_`, not `arm_finger_`."""
    known = {*joints, *(name for each in sources for name in (*each.joints, *each.refusals))}
    found = []
    for source in sources:
        names = {joint: source.name_for(joint) for joint in known - source.joints.keys()}
        counts = Counter(joint.removesuffix(name) for joint, name in names.items() if name)
        best = tuple(each for each, count in counts.items() if count == max(counts.values()))
        found.append(replace(source, prefixes=best) if best else source)
    return found


def remarks(sources: Sequence[Source], joints: Collection[str]) -> tuple[list[str], list[str]]:
    """Return warnings and notes on whatever the sources hold that does not reach these joints."""
    warnings = [each for source in sources for each in source.warnings]
    notes = [each for source in sources for each in source.notes]
    for source in sources:
        found = {joint: name for joint in joints if (name := source.name_for(joint)) is not None}
        if guessed := [f'{name} for {joint}' for joint, name in found.items() if name != joint]:
            notes.append(f'{source.name}: its names lack a prefix. Taken: {listed(guessed)}.')
        if switched := [f'{key} of {j}' for j in found for key in source.switched_off(j)]:
            notes.append(f'{source.name}: switched off by has_*_limits: {listed(switched)}.')
        spare = [name for name in source.joints if name not in found.values()]
        if not spare:
            continue
        # A name that another source has too is a joint that is simply not controlled.
        elsewhere = [name for other in sources if other is not source for name in other.joints]
        known = {source.name_for(name) for name in elsewhere}
        strange = [name for name in spare if name not in known]
        lacking = [joint for joint in joints if joint not in found]
        if lacking and strange:
            warnings.append(
                f'{source.name} has no limits for {listed(lacking)}. Those that it has for '
                f'{listed(strange)} are not used.'
                + (suggestion(strange[0], lacking) if found else " Is it this robot's file?")
            )
        else:
            notes.append(f'{source.name}: not in joints, so not used: {listed(spare)}.')
    return warnings, notes
