"""The rigid-body dynamics of a fixed-base arm, from its URDF through Pinocchio."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from lift_control import optional
from lift_control.config import Config
from lift_control.config.urdf import number
from lift_control.errors import ConfigError, SingularModelError, suggestion

try:
    import pinocchio
except ImportError:
    raise ConfigError(
        f'model.type is rigid_body, which needs Pinocchio. {optional.advice("pinocchio")}'
    ) from None

Array = NDArray[np.float64]


class Chain:
    """inertia(q) q'' + load(q, q') = effort, for the joints in the order of `joints`."""

    def __init__(self, config: Config, loaded: bool = False) -> None:
        """If `loaded`, the model carries half of model.max_payload at its link's origin."""
        assert config.urdf is not None
        robot = config.urdf.robot()
        try:
            locked = _locked_positions(robot, config)
            tags = {joint.get('name'): joint.find('dynamics') for joint in robot.findall('joint')}
            damping, friction = (
                np.array([number(tags[name], key) or 0.0 for name in config.joints])
                for key in ('damping', 'friction')
            )
            model = pinocchio.buildModelFromXML(_simplified(robot))
        except ConfigError as error:
            raise ConfigError(f'{config.urdf.name}: {error}') from None
        except (ValueError, RuntimeError):
            raise ConfigError(
                f'{config.urdf.name}: Pinocchio cannot build one tree of links from it. Check that '
                "each joint's parent and child exist, and that every number is one."
            ) from None
        reference = np.array([locked.get(name, 0.0) for name in list(model.names)[1:]])
        if locked:
            ids = [model.getJointId(name) for name in locked]
            model = pinocchio.buildReducedModel(model, ids, reference)
        gravity = 9.81 if config['model.gravity'] is None else config.per_joint('model.gravity')[0]
        model.gravity.linear = np.array([0.0, 0.0, -gravity])
        self.locked = locked
        self.damping, self.friction = damping, np.abs(friction)
        if config['model.friction'] is not None:
            self.friction = np.array(config.per_joint('model.friction'))
        self.payload = (config['model.max_payload'] or 0.0) * loaded
        self.radius = config['model.payload_radius'] or 0.0
        self.frame = _load(model, config) if self.payload else None
        self._rotors = np.diag(config.per_joint('model.inertia'))
        self.model, self._data = model, model.createData()
        self._ours = np.array([model.getJointId(name) - 1 for name in config.joints])
        self.order = np.argsort(self._ours)  # Of our joints, as Pinocchio has them.
        self._square = np.ix_(self._ours, self._ours)
        middle = np.array([limits.centre for limits in config.limits])
        for name, inertia in zip(config.joints, self.inertia(middle).diagonal(), strict=True):
            if not inertia > 1e-12:
                raise SingularModelError(
                    f'{config.urdf.name}: nothing that {name} moves has inertia. Give its links '
                    'an <inertial>, or set model.inertia.'
                )

    def inertia(self, q: Array) -> Array:
        """Return the mass matrix."""
        upper = pinocchio.crba(self.model, self._data, q[self.order])
        matrix: Array = upper[self._square] + self._rotors  # The bindings fill in both triangles.
        return matrix

    def load(self, q: Array, v: Array) -> Array:
        """Return the efforts of gravity, Coriolis forces and damping."""
        own = pinocchio.nonLinearEffects(self.model, self._data, q[self.order], v[self.order])
        load: Array = own[self._ours] + self.damping * v
        return load

    def coriolis(self, q: Array, v: Array) -> Array:
        """Return the matrix C for which the Coriolis efforts are C v. It is linear in v."""
        order = self.order
        matrix = pinocchio.computeCoriolisMatrix(self.model, self._data, q[order], v[order])
        result: Array = matrix[self._square]
        return result

    def slopes(self, q: Array, v: Array, a: Array) -> tuple[Array, Array]:
        """Return the derivatives of the efforts by position and by velocity, damping aside."""
        order = self.order
        by_q, by_v, _ = pinocchio.computeRNEADerivatives(
            self.model, self._data, q[order], v[order], a[order]
        )
        return by_q[self._square], by_v[self._square]

    def hand(self, q: Array) -> tuple[Array, Array]:
        """Return the Jacobian of the payload's link, and gravity reversed, in that link's frame."""
        model, data, frame = self.model, self._data, self.frame
        jacobian = pinocchio.computeFrameJacobian(
            model, data, q[self.order], frame, pinocchio.LOCAL
        )
        pinocchio.framesForwardKinematics(model, data, q[self.order])
        up = -model.gravity.linear @ data.oMf[frame].rotation
        return jacobian.reshape(6, -1)[:, self._ours], up


def _load(model: Any, config: Config) -> int:
    """Add half of the payload to a model, and return the frame of its link."""
    link = config['model.payload_link']
    links = {each.name: each for each in model.frames if each.type == pinocchio.FrameType.BODY}
    if link not in links:
        raise ConfigError(
            f'model.payload_link is {link}, but the URDF has no such link.{suggestion(link, links)}'
        )
    frame = links[link]
    joint = frame.parentJoint if hasattr(frame, 'parentJoint') else frame.parent  # Pinocchio 2.
    if joint == 0:
        raise ConfigError(f'model.payload_link is {link}, which none of the joints moves.')
    mass = 0.5 * config['model.max_payload']
    half = pinocchio.Inertia(mass, frame.placement.translation, np.zeros((3, 3)))
    model.inertias[joint] = model.inertias[joint] + half
    return int(model.getFrameId(link, pinocchio.FrameType.BODY))


def _locked_positions(robot: ElementTree.Element, config: Config) -> dict[str, float]:
    """Return where each movable joint outside `joints` stands."""
    names = config['model.locked_joints'] or ()
    positions = config['model.locked_positions'] or ()
    if len(names) != len(positions):
        raise ConfigError('model.locked_positions needs one value for each of model.locked_joints.')
    given = dict(zip(names, positions, strict=True))
    joints = {joint.get('name', ''): joint for joint in robot.findall('joint')}
    locked: dict[str, float] = {}
    for name in config.joints:
        if name not in joints:
            raise ConfigError(f'it has no joint {name}.{suggestion(name, joints)}')
    for name, joint in joints.items():
        if joint.get('type') in ('floating', 'planar'):
            raise ConfigError(f'joint {name} is {joint.get("type")}, but the base must be fixed.')
        if joint.get('type') != 'fixed' and name not in config.joints:
            low, high = (number(joint.find('limit'), end) or 0.0 for end in ('lower', 'upper'))
            locked[name] = given.pop(name, min(max(0.0, low), high))
    if given:
        raise ConfigError(f'model.locked_joints has {next(iter(given))}, which is not locked.')
    for name in locked:
        if (mimic := joints[name].find('mimic')) is not None:
            leader, multiplier = mimic.get('joint', ''), number(mimic, 'multiplier')
            if leader not in locked:
                raise ConfigError(
                    f'joint {name} mimics {leader}, and such a pair cannot be controlled. Take '
                    f'{leader} out of joints, which locks both.'
                )
            scaled = locked[leader] * (1.0 if multiplier is None else multiplier)
            locked[name] = scaled + (number(mimic, 'offset') or 0.0)
    return locked


def _simplified(robot: Any) -> str:
    """Keep only what the dynamics need, with one coordinate for each continuous joint."""
    kept = {'robot': ('link', 'joint'), 'link': ('inertial',)}
    kept['joint'] = ('origin', 'parent', 'child', 'axis')
    for parent in (robot, *robot.findall('link'), *robot.findall('joint')):
        parent[:] = [child for child in parent if child.tag in kept[parent.tag]]
    robot.attrib = {'name': 'arm'}
    for joint in robot.findall('joint'):
        if joint.get('type') == 'continuous':
            joint.set('type', 'revolute')
        ElementTree.SubElement(joint, 'limit', lower='-1', upper='1', effort='1', velocity='1')
    text: str = ElementTree.tostring(robot, encoding='unicode')
    return text
