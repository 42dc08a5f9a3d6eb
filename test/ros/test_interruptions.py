"""A system clock that steps, commands that go nowhere, and feedback that fails."""

import shutil
import statistics
import struct
import subprocess
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from lift_control import Step
from lift_control.supervision.trajectory import Point
from support import configs, paths, plants
from support.client import trajectory
from support.ros import ERROR, OK, WARN, Robot, stamp

# Steps the system clock of one process by the seconds in a file. As in a true step, a wait for a
# time on that clock ends when the stepped clock gets there.
SHIM = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <time.h>
static long long step(void) {
    static volatile long long *shared;
    if (!shared) shared = mmap(0, 8, PROT_READ, MAP_SHARED, open(STEP, O_RDONLY), 0);
    return *shared;
}
int clock_gettime(clockid_t clock, struct timespec *time) {
    static int (*real)(clockid_t, struct timespec *);
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    int status = real(clock, time);
    if (clock == CLOCK_REALTIME) time->tv_sec += step();
    return status;
}
int pthread_cond_timedwait(pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *end) {
    if (end->tv_sec < 1000000000) return pthread_cond_clockwait(c, m, CLOCK_MONOTONIC, end);
    for (;;) {
        long long before = step();
        struct timespec true_end = {end->tv_sec - before, end->tv_nsec};
        int status = pthread_cond_clockwait(c, m, CLOCK_REALTIME, &true_end);
        if (status != ETIMEDOUT || step() == before) return status;
    }
}
"""
PATIENT = configs.parameters(
    configs.limits(-2.0, 2.0, 1.0, 4.0),
    rate=50.0,
    latency=0.25,
    command_interface='velocity',
    state_timeout=1.5,
)


@pytest.fixture
def step_clock(world, tmp_path):
    """Return a function that steps the system clock of the world's processes."""
    if not shutil.which('cc'):
        pytest.skip('there is no C compiler')
    step, shim = tmp_path / 'step', tmp_path / 'shim.so'
    step.write_bytes(bytes(8))
    words = ['cc', '-shared', '-fPIC', f'-DSTEP="{step}"', '-o', str(shim), '-xc', '-', '-ldl']
    subprocess.run(words, input=SHIM.encode(), check=True)
    world.environment['LD_PRELOAD'] = str(shim)
    with step.open('r+b', buffering=0) as file:
        yield lambda seconds: file.write(struct.pack('q', seconds))


@pytest.mark.parametrize(('seconds', 'executor'), [(-5, 'lean'), (5, 'lean'), (-5, 'stock')])
def test_a_move_goes_on_through_a_step_of_the_system_clock(world, step_clock, seconds, executor):
    records = world.listen('/lift_controller/admissibility', Float64MultiArray)
    world.start('controller', PATIENT | {'executor': executor})
    # The states must not pause while this connects.
    references = world.publisher('/lift_controller/reference', Float64MultiArray)
    world.publisher('/joint_states', JointState)
    axis, moved, offset = plants.VelocityDrive(1.0), time.monotonic(), 0

    def drive():
        nonlocal moved
        before, moved = moved, time.monotonic()
        axis.move(Step(records[-1].data).command[0] if records else 0.0, 0.0, moved - before)
        state = JointState(name=['a'], position=[axis.q], velocity=[axis.v])
        state.header.stamp = stamp(time.time_ns() + offset * 10**9)
        world.send('/joint_states', state)

    world.spin_until(lambda: drive() or records)
    references.publish(Float64MultiArray(data=[1.8]))
    world.spin_until(lambda: drive() or axis.q > 1.3)
    step_clock(offset := seconds)
    world.spin_until(lambda: drive() or abs(axis.q - 1.8) + abs(axis.v) < 0.02 or axis.q > 2.0)
    assert axis.high < 1.85
    steps = [Step(each.data) for each in records]
    jumps = [b.time - a.time for a, b in zip(steps, steps[1:], strict=False)]
    assert max(jumps, key=abs) == pytest.approx(seconds, abs=0.5)
    assert max(each.elapsed for each in steps) < 0.5
    assert not any(each.stale or each.restart for each in steps[1:])


@pytest.mark.parametrize('executor', ['lean', 'stock'])
def test_states_start_the_ticks_until_they_end_even_as_the_clock_steps(world, step_clock, executor):
    records = world.listen('/lift_controller/admissibility', Float64MultiArray)
    settings = {'tick_on_state': True, 'update_rate': 5.0, 'executor': executor}
    world.start('controller', PATIENT | settings | {'uncertainty': {'latency': 0.3}})

    def send(position):
        world.send('/joint_states', JointState(name=['a'], position=[position], velocity=[0.0]))

    world.spin_until(lambda: send(0.0) or records)
    first = len(records)
    for count in range(1, 9):  # A timer would give these states every age up to a period.
        world.spin_until(lambda: False, 0.17, must=False)
        send(count * 1e-6)
    world.spin_until(lambda: Step(records[-1].data).position[0] > 7.5e-6)
    ages = [Step(each.data).age[0] for each in records[first:]]
    assert statistics.median(ages) < 0.02
    step_clock(-3600)
    world.spin_until(lambda: Step(records[-1].data).stale)


def test_commands_that_nothing_subscribes_to_give_a_warning_until_something_does(world):
    diagnostics = world.listen('/diagnostics', DiagnosticArray)
    world.start('controller', PATIENT, '-r', '~/commands:=/drive/comands')

    def says(level, words):
        world.send('/joint_states', JointState(name=['a'], position=[0.0], velocity=[0.0]))
        status = diagnostics[-1].status[0] if diagnostics else None
        return status and status.level[0] == level and words in status.message

    world.spin_until(lambda: says(WARN, 'Nothing subscribes to /drive/comands'))
    world.listen('/drive/comands', Float64MultiArray)
    world.spin_until(lambda: says(OK, 'Inside all limits'))


def long_axis(world):
    settings = {'command_interface': 'velocity', 'joint_limits': {'a': configs.limits(-2.0, 2.0)}}
    return Robot(world, settings, [plants.VelocityDrive()]).connect()


def test_frozen_feedback_is_an_error_that_names_the_joint_and_needs_a_release(world):
    robot = long_axis(world)
    robot.aim(1.5)
    robot.run_until(lambda: robot.axis.q > 0.3)
    frozen, live = robot.state(), robot.state

    def repeated():
        frozen.header.stamp = stamp(robot.time)
        return frozen

    robot.state = repeated
    robot.run(50)
    robot.run_until(lambda: robot.reported(ERROR, 'The position of a stands still'))
    assert robot.axis.high < 1.0 and robot.axis.v == 0.0
    robot.state, stopped = live, robot.axis.q
    robot.run(20)
    world.send('/lift_controller/reference', Float64MultiArray(data=[0.0]))
    robot.run(40)
    assert (robot.step.halt, robot.axis.q) == ('release', stopped)
    robot.call('release', Trigger)
    robot.run(20)
    assert robot.axis.q == pytest.approx(stopped, abs=1e-3)
    robot.aim(-0.1)
    robot.run_until(lambda: abs(robot.axis.q + 0.1) < 1e-3)


@pytest.mark.parametrize('topic', ['reference', 'joint_trajectory'])
def test_a_stream_that_goes_on_through_an_interruption_moves_nothing(world, topic):
    robot, began = long_axis(world), None

    def stream():
        nonlocal began
        began = began or robot.time
        target = [0.3 * (robot.time - began) / 1e9]
        message = Float64MultiArray(data=target)
        if topic == 'joint_trajectory':
            message = trajectory(['a'], [Point(0.02, target, [0.3])])
        world.send(f'/lift_controller/{topic}', message)

    robot.run(40, stream)
    assert robot.axis.v > 0.2
    robot.silent = True
    robot.run(30, stream)
    robot.silent, stopped = False, robot.axis.q
    robot.run(50, stream)
    assert (robot.step.halt, robot.axis.q) == ('reference', pytest.approx(stopped, abs=2e-3))
    robot.run_until(lambda: robot.reported(WARN, 'A stream must pause first'), stream)
    robot.run(20)
    robot.run(30, stream)
    assert robot.axis.q > stopped + 0.1


def test_an_interrupted_trajectory_is_not_finished_and_sent_again_it_keeps_its_detour(world):
    limits = dict.fromkeys('ab', configs.limits(-2.0, 2.0))
    settings = {'joints': ['a', 'b'], 'joint_limits': limits, 'uncertainty': {'latency': 0.02}}
    robot = Robot(world, settings).connect()
    detour, positions = [[0, 0], [0, 1], [0.6, 1], [0.6, 0]], []
    points = [Point(1.5 * i, each) for i, each in enumerate(detour)]
    message = trajectory('ab', points, robot.time)
    world.send('/lift_controller/joint_trajectory', message)
    robot.run_until(lambda: robot.axes[1].q > 0.3)
    robot.silent = True
    robot.run(40)
    robot.silent = False
    robot.run(20)
    stopped = [each.q for each in robot.axes]
    robot.run(100)
    assert [each.q for each in robot.axes] == pytest.approx(stopped, abs=2e-3)
    world.spin_until(lambda: robot.reported(WARN, 'new reference'))
    world.send(
        '/lift_controller/joint_trajectory', trajectory('ab', points, robot.time - 4 * 10**9)
    )
    robot.run_until(
        lambda: robot.axis.q > 0.5 and robot.axes[1].q < 0.01,
        lambda: positions.append([each.q for each in robot.axes]),
    )
    assert paths.stray(positions, detour) < 0.01
