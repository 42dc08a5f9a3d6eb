"""Write an arm's dynamics where the law reads them, once a tick."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lift_control.law.arm.parts import Pose
from lift_control.law.stop.limit import Limit
from lift_control.models.chain import Chain, pinocchio

_STATE = ('at_position', 'at_velocity', 'at_acceleration')
_MATRICES = ('by_position', 'by_velocity', 'inertia')


class Probe:
    """Its arrays share their memory with the poses, whose joints are in Pinocchio's order."""

    def __init__(self, chain: Chain, poses: Sequence[Pose]) -> None:
        count = len(chain.order)
        self._model, self._frame = chain.model, chain.frame
        self._data = chain.model.createData()
        self._up = -chain.model.gravity.linear
        self._views = [
            (
                *(np.asarray(getattr(pose, name)) for name in (*_STATE, 'bias')),
                *(np.asarray(getattr(pose, name)).reshape(count, count) for name in _MATRICES),
                np.asarray(pose.jacobian).reshape(6, count),
                *np.asarray(pose.motion).reshape(3, 3),
            )
            for pose in poses
        ]

    def survey(self, limit: Limit) -> None:
        """Fill in every pose."""
        model, data, frame, local = self._model, self._data, self._frame, pinocchio.LOCAL
        for q, v, a, effort, by_q, by_v, inertia, jacobian, linear, angular, spin in self._views:
            by_q[:], by_v[:], inertia[:] = pinocchio.computeRNEADerivatives(model, data, q, v, a)
            effort[:] = data.tau
            if frame is not None:
                jacobian[:] = pinocchio.getFrameJacobian(model, data, frame, local).reshape(6, -1)
                motion = pinocchio.getFrameClassicalAcceleration(model, data, frame, local)
                linear[:] = motion.linear + self._up @ data.oMf[frame].rotation
                angular[:] = motion.angular
                spin[:] = pinocchio.getFrameVelocity(model, data, frame, local).angular
