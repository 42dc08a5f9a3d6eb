"""A URDF's origins and joints, as homogeneous matrices."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from lift_control.config.urdf import number
from lift_control.errors import ConfigError
from lift_control.workspace.cover import Range
from lift_control.workspace.hulls import Array, Shape, arc, numbers, simplified


def origin_of(element: Element) -> Array:
    """Return where an element's <origin> puts it."""
    origin, place = element.find('origin'), np.eye(4)
    place[:3, :3] = Rotation.from_euler('xyz', numbers(origin, 'rpy', '0 0 0')).as_matrix()
    place[:3, 3] = numbers(origin, 'xyz', '0 0 0')
    return place


def axis_of(joint: Element) -> Array:
    """Return a joint's axis, of length 1."""
    axis = numbers(joint.find('axis'), 'xyz', '1 0 0')
    if not axis.any():
        raise ConfigError('has an axis of no length')
    return axis / float(np.linalg.norm(axis))


def motion_at(joint: Element, q: float) -> Array:
    """Return what a joint does to its child at a position."""
    place = np.eye(4)
    if joint.get('type') == 'prismatic':
        place[:3, 3] = q * axis_of(joint)
    else:
        place[:3, :3] = Rotation.from_rotvec(q * axis_of(joint)).as_matrix()
    return place


def travel_of(joint: Element) -> Range:
    """Return a joint's range as the URDF gives it. One that turns and has none has no ends."""
    low, high = (number(joint.find('limit'), end) or 0.0 for end in ('lower', 'upper'))
    if joint.get('type') == 'continuous' or (joint.get('type') == 'revolute' and low == high == 0):
        return -math.inf, math.inf
    return min(low, high), max(low, high)


def moved(shape: Shape, place: Array) -> Shape:
    """Return a shape in the frame that `place` is given in."""
    return shape._replace(points=shape.points @ place[:3, :3].T + place[:3, 3])


def flat(place: Array) -> list[float]:
    """Return a `cover.Placement`."""
    return [round(float(each), 15) + 0.0 for each in place[:3].T.flat]


def link_at(joint: Element, tag: str) -> str:
    """Return the name of a joint's parent or child."""
    element = joint.find(tag)
    return '' if element is None else element.get('link', '')


def swept(shape: Shape, joint: Element, travel: Range) -> Shape:
    """Cover a shape at every position of a joint within a range."""
    positions, bulge = np.array(travel), 0.0
    if travel[1] - travel[0] == math.inf:
        if joint.get('type') == 'prismatic':
            raise ConfigError('mimics a joint without ends, so it could slide anywhere')
        travel = -math.pi, math.pi
    if joint.get('type') != 'prismatic':
        reach = np.linalg.norm(np.cross(shape.points, axis_of(joint)), axis=1).max()
        positions, bulge = arc(*travel, float(reach))
    points = np.vstack([moved(shape, motion_at(joint, q)).points for q in positions])
    return simplified(Shape(points, shape.radius + bulge, shape.added + bulge, shape.hollow))
