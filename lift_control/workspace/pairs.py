"""Choose the pairs of a robot's own hulls that are to be kept apart."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError, listed
from lift_control.law import backend
from lift_control.workspace.assembly import Assembly, poses, sampled
from lift_control.workspace.cover import Cover, Range
from lift_control.workspace.proof import Proof

_POSES = 400
_TOUCHING = 5e-3  # Metres: hulls this near leave their joints no motion.
_ALWAYS = 0.95  # Of the poses.

Links = tuple[str, str]


def with_pairs(cover: Cover, values: Mapping[str, Any], ranges: Sequence[Range]) -> Cover:
    """Leave out links that the SRDF lists or that always touch, and hulls that never can."""
    if not values.get('workspace.self_collision'):
        unused = ['workspace.srdf has no effect without workspace.self_collision.']
        return replace(cover, warnings=cover.warnings + unused * bool(values.get('workspace.srdf')))
    hulls, warnings = cover.hulls, list(cover.warnings)
    known = _disabled(values['workspace.srdf']) if values.get('workspace.srdf') else set()
    if strangers := sorted({*itertools.chain(*known)} - {*cover.links, *cover.loose}):
        warnings.append(f'workspace.srdf names links that the URDF lacks: {listed(strangers)}.')

    def links(pair: tuple[int, int]) -> Links:
        return hulls[pair[0]].link, hulls[pair[1]].link

    every = itertools.combinations(range(len(hulls)), 2)
    movable = [(a, b) for a, b in every if hulls[a].joint != hulls[b].joint]
    pairs = [pair for pair in movable if links(pair) not in known]
    probe = Assembly(cover, backend.choose('auto'), pairs).probe()
    table = sampled(probe, len(pairs), poses(ranges, _POSES), _TOUCHING)
    touches: dict[Links, set[int]] = {}
    for pair, distances in zip(pairs, table, strict=True):
        touches.setdefault(links(pair), set()).update(
            i for i, d in enumerate(distances) if d < _TOUCHING
        )
    always = [names for names, found in touches.items() if len(found) >= _ALWAYS * _POSES]
    kept, apart = list[tuple[int, int]](), list[tuple[int, int]]()
    for pair, distances in zip(pairs, table, strict=True):
        if links(pair) not in always:
            never = min(distances) > 0.0 and Proof(cover, pair, ranges).never()
            (apart if never else kept).append(pair)
    checked = dict.fromkeys(map(links, kept))
    notes = [
        f'Self-collision: {len(checked)} pairs of links are kept apart. Left out are '
        f'{len({links(pair) for pair in movable} & known)} in the SRDF, '
        f'{len(set(map(links, apart)) - checked.keys())} that are proved never to touch, and '
        f'{len(always)} that always do{": " * bool(always)}{_named(always)}.'
    ]
    if mostly := [names for names in checked if len(touches[names]) > 0.5 * _POSES]:
        warnings.append(
            f'These links touch in most poses, which are therefore out of reach: {_named(mostly)}. '
            'If only their covers do, list them in workspace.srdf.'
        )
    notes = cover.notes + notes
    return replace(cover, pairs=kept, apart=apart, ranges=[*ranges], notes=notes, warnings=warnings)


def _named(pairs: Iterable[Links]) -> str:
    return ', '.join(f'{a} with {b}' for a, b in pairs)


def _disabled(path: str) -> set[Links]:
    """Return the pairs that an SRDF disables, in both orders."""
    robot = Urdf.read(path).robot()
    if robot.find('link/*') is not None or robot.find('joint/parent') is not None:
        raise ConfigError(f'{path}: this is a URDF, but workspace.srdf takes an SRDF.')
    pairs = {(e.get('link1', ''), e.get('link2', '')) for e in robot.findall('disable_collisions')}
    return pairs | {(b, a) for a, b in pairs}
