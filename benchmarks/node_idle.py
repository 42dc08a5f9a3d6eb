"""Keep one CPU from halting, and give it up to anything else that wants it."""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path


def main(cpu: int) -> None:
    """Spin until the parent ends."""
    parent, group = os.getppid(), Path('/proc/self/autogroup')
    os.sched_setaffinity(0, [cpu])
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    os.setsid()  # Linux shares the CPU among sessions first, so this one needs its own low weight.
    while group.exists():
        try:
            group.write_text('19')
            break
        except BlockingIOError:  # The kernel limits how often this may be set.
            time.sleep(0.1)
    while os.getppid() == parent:
        pass


if __name__ == '__main__':
    main(int(sys.argv[1]))
