"""Ask the operating system for steady timing, and say so where it refuses."""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
from collections.abc import Callable

from lift_control.config import Config

_CURRENT_AND_FUTURE = 3  # MCL_CURRENT | MCL_FUTURE


def prepare(config: Config) -> list[str]:
    """Apply the `realtime` parameters to the whole process. Returns a warning for each refusal."""
    priority, cpus = config['realtime.priority'], config['realtime.cpus']
    requests: dict[str, tuple[Callable[[], None], str]] = {
        'realtime.priority': (
            lambda: _each_thread(
                lambda tid: os.sched_setscheduler(tid, os.SCHED_FIFO, os.sched_param(priority))
            ),
            'Grant the user rtprio in /etc/security/limits.conf, or the process CAP_SYS_NICE.',
        ),
        'realtime.cpus': (
            lambda: _each_thread(lambda tid: os.sched_setaffinity(tid, cpus)),
            'Name CPUs that this process may use.',
        ),
        'realtime.lock_memory': (
            _lock_memory,
            'Grant the user memlock unlimited in /etc/security/limits.conf.',
        ),
    }
    warnings = []
    for key, (request, remedy) in requests.items():
        try:
            if config[key]:
                request()
        except (OSError, AttributeError) as error:
            reason = getattr(error, 'strerror', None) or 'not on this system'
            warnings.append(
                f'{key} is {json.dumps(config[key])}, but that is not permitted ({reason}). '
                f'Running without it. {remedy}'
            )
    return warnings


def step_aside() -> None:
    """Give the calling thread ordinary priority, so that it cannot hold up the loop."""
    with contextlib.suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def _each_thread(apply: Callable[[int], None]) -> None:
    # The middleware's threads deliver the state, so they matter as much as ours.
    for thread in os.listdir('/proc/self/task'):
        with contextlib.suppress(ProcessLookupError):
            apply(int(thread))


def _lock_memory() -> None:
    if ctypes.CDLL(None, use_errno=True).mlockall(_CURRENT_AND_FUTURE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
