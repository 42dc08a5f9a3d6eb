"""Start ROS processes that keep to this machine, keep to themselves, and end with their parent."""

from __future__ import annotations

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO

from lift_control.errors import LiftControlError

_DISCOVERY_SETTINGS = (
    'ROS_STATIC_PEERS',
    'ROS_DISCOVERY_SERVER',
    'ROS_LOCALHOST_ONLY',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'CYCLONEDDS_URI',
)
_PR_SET_PDEATHSIG = 1
_GRACE = 20.0


def _claim(port: int) -> socket.socket:
    claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claim.bind(('127.0.0.1', port))
    except OSError:
        claim.close()
        raise
    return claim


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Yield an environment for a loopback-only domain that no other process here is using."""
    environment = {k: v for k, v in os.environ.items() if k not in _DISCOVERY_SETTINGS}
    for domain in random.SystemRandom().sample(range(1, 102), 101):
        if str(domain) == os.environ.get('ROS_DOMAIN_ID'):
            continue  # A real robot may be there.
        with ExitStack() as stack:
            try:
                # DDS gives each domain 250 ports. Its first participants take the low ones, and
                # we hold the last as a lock against others like us.
                stack.enter_context(_claim(7400 + 250 * domain + 249))
                for port in range(10, 26, 2):
                    _claim(7400 + 250 * domain + port).close()
            except OSError:
                continue
            environment |= {
                'ROS_DOMAIN_ID': str(domain),
                'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST',
            }
            if environment.get('ROS_DISTRO') == 'humble':
                environment['ROS_LOCALHOST_ONLY'] = '1'
            yield environment
            return
    raise LiftControlError('Every ROS domain from 1 to 101 is in use on this machine.')


@contextmanager
def applied(environment: Mapping[str, str]) -> Iterator[None]:
    """Make an environment this process's own for a block."""
    before = dict(os.environ)

    def become(values: Mapping[str, str]) -> None:
        for key in os.environ.keys() - values.keys():
            del os.environ[key]
        os.environ.update(values)

    become(environment)
    try:
        yield
    finally:
        become(before)


def start(
    words: Sequence[str], environment: Mapping[str, str], output: IO[bytes] | None = None
) -> subprocess.Popen[bytes]:
    """Run Python with these arguments. On Linux it gets SIGTERM if this process dies."""
    prctl = ctypes.CDLL(None).prctl if sys.platform == 'linux' else None
    return subprocess.Popen(
        [sys.executable, *words],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,  # Ctrl-C reaches the parent alone, which ends these in order.
        preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)) if prctl else None,
    )


def stop(process: subprocess.Popen[bytes]) -> int:
    """Interrupt a process, kill it if it will not end, and return its exit status."""
    process.send_signal(signal.SIGINT)
    try:
        return process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
