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
        self._views = [
            (
                *(np.asarray(getattr(pose, name)) for name in (*_STATE, 'bias')),
                *(np.asarray(getattr(pose, name)).reshape(count, count) for name in _MATRICES),
                np.asarray(pose.jacobian).reshape(6, count).squeeze(),  # As Pinocchio returns it.
                np.asarray(pose.rotation).reshape(3, 3),
                np.asarray(pose.motion)[:6],
            )
            for pose in poses
        ]

    def survey(self, limit: Limit) -> None:
        """Fill in every pose."""
        model, data, frame, local = self._model, self._data, self._frame, pinocchio.LOCAL
        for q, v, a, effort, by_q, by_v, inertia, jacobian, rotation, motion in self._views:
            by_q[...], by_v[...], inertia[...] = pinocchio.computeRNEADerivatives(
                model, data, q, v, a
            )
            effort[...] = data.tau
            if frame is not None:
                rotation[...] = pinocchio.updateFramePlacement(model, data, frame).rotation
                jacobian[...] = pinocchio.getFrameJacobian(model, data, frame, local)
                motion[...] = pinocchio.getFrameClassicalAcceleration(
                    model, data, frame, local
                ).vector
