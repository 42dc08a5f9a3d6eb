"""Walk a URDF, and put a hull around each <collision> in the frame of the joint before it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from lift_control.config.urdf import Urdf
from lift_control.errors import ConfigError, listed, suggestion
from lift_control.workspace.cover import ROOT, Cover, Hull, Joint, Range
from lift_control.workspace.hulls import TOLERANCE, Array, Shape, numbers, shape_of
from lift_control.workspace.pairs import with_pairs
from lift_control.workspace.placements import (
    axis_of,
    flat,
    link_at,
    motion_at,
    moved,
    origin_of,
    swept,
    travel_of,
)

_DIGITS = 6  # A hull's points are stored to this many, and its radius makes up for that.
_MOST_DEPTH = 200
_MOVING = ('revolute', 'continuous', 'prismatic')


def cover_for(
    urdf: Urdf, values: Mapping[str, Any], joints: Sequence[str], ranges: Sequence[Range]
) -> Cover:
    """Cover a robot, and choose the pairs of its own hulls if `workspace.self_collision` asks."""
    robot = urdf.robot()
    try:
        cover = _Walk(robot, urdf, values, dict(zip(joints, ranges, strict=True))).cover
    except ConfigError as error:
        raise ConfigError(f'{urdf.name}: {error}') from None
    return with_pairs(cover, values, ranges)


@contextmanager
def _naming(element: Element) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f'{element.tag} {element.get("name")} {error}.') from None


class _Walk:
    """Makes `cover`."""

    def __init__(
        self, robot: Element, urdf: Urdf, values: Mapping[str, Any], ranges: Mapping[str, Range]
    ) -> None:
        self._links = {link.get('name', ''): link for link in robot.findall('link')}
        self._joints = {joint.get('name', ''): joint for joint in robot.findall('joint')}
        self._folder = Path(urdf.name).absolute().parent if os.path.isfile(urdf.name) else None
        self._controlled, self._ranges, self._problems = list(ranges), ranges, list[str]()
        self._locked_by_model = values.get('model.type') == 'rigid_body'
        self._bare: dict[bool, list[str]] = {True: [], False: []}
        self._swept: list[str] = []
        self._following: dict[str, str] = {}
        self._check_names(robot, values)
        children = [link_at(joint, 'child') for joint in self._joints.values()]
        roots = [name for name in self._links if name not in children]
        if len(roots) != 1 or len(set(children)) < len(children):
            raise ConfigError(f'its links must form one tree, but start from {listed(roots)}.')
        self.cover = Cover(roots[0], [], {}, {}, [])
        self._visit(roots[0], ROOT, np.eye(4), 0)
        if unseen := sorted(self._links.keys() - self.cover.links.keys() - self.cover.loose.keys()):
            raise ConfigError(f'{listed(unseen)} are not connected to {roots[0]}.')
        if self._problems:
            raise ConfigError('\n'.join(self._problems))
        self._remark()

    def _check_names(self, robot: Element, values: Mapping[str, Any]) -> None:
        names = values.get('model.locked_joints') or ()
        positions = values.get('model.locked_positions') or ()
        if len(names) != len(positions):
            raise ConfigError('model.locked_positions needs one value for each locked joint.')
        self._locked = dict(zip(names, positions, strict=True))
        for tag, found in (('link', self._links), ('joint', self._joints)):
            if len(found) < len(robot.findall(tag)):
                raise ConfigError(f'two of its {tag}s have the same name.')
        for name in (*self._controlled, *names):
            if name not in self._joints:
                raise ConfigError(f'it has no joint {name}.{suggestion(name, self._joints)}')
            if self._joints[name].get('type') not in _MOVING:
                raise ConfigError(f'joint {name} is not one of {", ".join(_MOVING)}.')
        for name, joint in self._joints.items():
            if not {link_at(joint, 'parent'), link_at(joint, 'child')} <= self._links.keys():
                raise ConfigError(f'joint {name} names a parent or a child that is not a link.')
            if joint.get('type') not in (*_MOVING, 'fixed'):
                raise ConfigError(f'joint {name} is {joint.get("type")}, which is not supported.')

    def _below(self, link: str, depth: int) -> list[Element]:
        if depth > _MOST_DEPTH:
            raise ConfigError(f'its tree is more than {_MOST_DEPTH} links deep.')
        return [joint for joint in self._joints.values() if link_at(joint, 'parent') == link]

    def _carries(self, joint: Element, depth: int) -> bool:
        """Tell whether a joint is controlled, or comes before one that is."""
        below = self._below(link_at(joint, 'child'), depth)
        name = joint.get('name')
        return name in self._controlled or any(self._carries(each, depth + 1) for each in below)

    def _standing(self, joint: Element) -> Array | None:
        """Return the motion of a joint outside `joints`, if it is known."""
        name, mimic = joint.get('name', ''), joint.find('mimic')
        if joint.get('type') == 'fixed':
            return np.eye(4)
        if name in self._locked:
            return motion_at(joint, self._locked[name])
        if mimic is not None and mimic.get('joint') in self._locked:
            factor = numbers(mimic, 'multiplier', '1', 1)[0]
            q = factor * self._locked[mimic.get('joint')] + numbers(mimic, 'offset', '0', 1)[0]
            return motion_at(joint, q)
        return None

    def _travel(self, name: str, followers: tuple[str, ...] = ()) -> Range:
        """Return a joint's own range, joined with wherever the joint that it mimics takes it."""
        if name in self._locked:
            return self._locked[name], self._locked[name]
        ends, mimic = [*travel_of(self._joints[name])], self._joints[name].find('mimic')
        if name in self._ranges:
            low, high = self._ranges[name]
            low, high = (min(low, ends[0]), max(high, ends[1])) if ends[1] < inf else (low, high)
            self.cover.leaders[name] = low, high
            self._following.update(dict.fromkeys(followers, name))
            return low, high
        if mimic is not None:
            leader = mimic.get('joint', '')
            if leader not in self._joints or leader in followers:
                raise ConfigError(f'mimics {leader}, which is no joint or mimics it in turn')
            factor = float(numbers(mimic, 'multiplier', '1', 1)[0])
            offset = float(numbers(mimic, 'offset', '0', 1)[0])
            led = self._travel(leader, (*followers, name)) if factor else (0.0,)
            ends += [factor * q + offset for q in led]
        return min(ends), max(ends)

    def _visit(self, link: str, frame: int, place: Array, depth: int) -> None:
        cover = self.cover
        cover.links[link] = frame, flat(place)
        self._add(link, frame, place, [(link, shape) for shape in self._shapes(link)])
        for joint in self._below(link, depth):
            name, child = joint.get('name', ''), link_at(joint, 'child')
            with _naming(joint):
                there, standing, ours = place @ origin_of(joint), self._standing(joint), frame
                if name in self._controlled:
                    z, turn = axis_of(joint), np.eye(4)
                    x = np.cross(np.eye(3)[np.abs(z).argmin()], z)
                    x /= np.linalg.norm(x)
                    turn[:3, :3] = np.array([x, np.cross(z, x), z]).T
                    slides, column = joint.get('type') == 'prismatic', self._controlled.index(name)
                    cover.joints.append(Joint(frame, column, slides, flat(there @ turn)))
                    there, standing, ours = np.eye(4), turn.T, len(cover.joints) - 1
                elif standing is None and self._carries(joint, depth):
                    if not self._locked_by_model or joint.find('mimic') is not None:
                        raise ConfigError(
                            'moves joints that are controlled, so its position must be known. Add '
                            'it to joints, or to model.locked_joints and model.locked_positions'
                        )
                    low, high = travel_of(joint)
                    standing = motion_at(joint, min(max(0.0, low), high))
            if standing is None:
                self._add(link, frame, place, self._sweep(joint, name, depth + 1))
            else:
                self._visit(child, ours, there @ standing, depth + 1)

    def _sweep(self, joint: Element, cause: str, depth: int) -> list[tuple[str, Shape]]:
        """Cover all that a joint carries, at every position, in the frame of its parent link."""
        link = link_at(joint, 'child')
        self.cover.loose[link], shapes = cause, self._shapes(link)
        thin = [shape for shape in shapes if shape.radius <= 2.0 * TOLERANCE]
        found = [(link, shape) for shape in shapes if shape.radius > 2.0 * TOLERANCE]
        if thin:
            sizes = np.max([shape[1:] for shape in thin], axis=0).tolist()
            found.append((link, Shape(np.vstack([shape.points for shape in thin]), *sizes)))
        for below in self._below(link, depth):
            found += self._sweep(below, cause, depth + 1)
        with _naming(joint):
            origin, standing = origin_of(joint), self._standing(joint)
            if standing is not None:
                return [(name, moved(shape, origin @ standing)) for name, shape in found]
            self._swept += [joint.get('name', '')] * bool(found)
            travel = self._travel(joint.get('name', '')) if found else (0.0, 0.0)
            if leader := self._following.get(joint.get('name', '')):
                self.cover.led.update({name: leader for name, _ in found})
            return [(name, moved(swept(shape, joint, travel), origin)) for name, shape in found]

    def _shapes(self, name: str) -> list[Shape]:
        link, shapes = self._links[name], []
        if link.find('collision') is None:
            mass = link.find('inertial/mass')
            real = mass is not None and mass.get('value', '').strip('0. ') != ''
            self._bare[real or link.find('visual') is not None].append(name)
        for collision in link.findall('collision'):
            try:
                with _naming(link):
                    if not (parts := collision.findall('geometry/*')):
                        raise ConfigError('has a <collision> without a shape')
                    shapes += [
                        moved(shape_of(p, self._folder), origin_of(collision)) for p in parts
                    ]
            except ConfigError as error:
                self._problems.append(str(error))
        return shapes

    def _add(self, anchor: str, frame: int, place: Array, shapes: list[tuple[str, Shape]]) -> None:
        for link, shape in shapes:
            points = (moved(shape, place).points.round(_DIGITS) + 0.0).ravel().tolist()
            sizes = [round(each + 2.0 * 10.0**-_DIGITS, _DIGITS) for each in shape[1:]]
            self.cover.hulls.append(Hull(link, anchor, frame, points, *sizes))

    def _remark(self) -> None:
        cover, bodies, frames = self.cover, self._bare[True], self._bare[False]
        if bodies:
            cover.warnings.append(
                f'There is a mass or a <visual>, but no <collision>, for {", ".join(bodies)}. '
                'The workspace does not protect such a link.'
            )
        if frames:
            cover.notes.append(f'Without geometry, so taken as mere frames: {", ".join(frames)}.')
        if self._swept:
            cover.notes.append(
                f'Not in joints, so covered at every position: {", ".join(self._swept)}. If one '
                'never moves, list it in model.locked_joints.'
            )
