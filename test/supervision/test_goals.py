"""How goals end, without ROS."""

import math

import pytest

from lift_control import InputError
from lift_control.supervision.goals import Goal, Tolerance
from lift_control.supervision.paths.route import Route
from lift_control.supervision.trajectory import Point
from support import configs, plants
from support.paths import Machine, parameters

MOVE = [Point(2.0, [1.0], [0.0])]


def started(machine, points=MOVE, **tolerances):
    route = Route(machine.config, machine.joints, points, 0.0)
    return machine.start(Goal(machine.config, route, **tolerances))


def outcome(machine):
    return machine.run_until(lambda: machine.goal.outcome).goal.outcome


def test_a_goal_succeeds_on_time_with_the_machine_at_rest_at_its_end():
    machine = Machine(parameters())
    goal = started(machine, path=[Tolerance('a', 0.01, 0.1)], time=0.2)
    machine.run(1.01)
    assert goal.progress.desired.time == pytest.approx(1.0, abs=0.01)
    assert goal.progress.actual.positions == pytest.approx([0.5], abs=5e-3)
    assert outcome(machine).code == 0
    assert machine.time == pytest.approx(2.05, abs=0.06)
    assert (machine.axes[0].q, machine.axes[0].v) == pytest.approx((1.0, 0.0), abs=0.02)


def test_the_time_tolerance_runs_out_for_limits_but_not_for_the_override():
    machine = Machine(parameters())
    machine.supervisor.override = 0.5
    started(machine, time=0.3)
    assert outcome(machine).code == 0 and machine.time > 4.0
    machine.supervisor.override = 1.0
    started(machine, [Point(0.5, [-2.0])], time=0.3)
    assert outcome(machine).code == -5
    assert machine.run(1.0).axes[0].q > -0.1 and abs(machine.axes[0].v) < 0.01


@pytest.mark.parametrize(('position', 'code'), [(1e-6, -5), (0.0, 0), (-1.0, 0)])
def test_a_goal_tolerance_is_given_or_default_or_erased(position, code):
    machine = Machine(parameters())
    started(machine, end=[Tolerance('a', position, position)], time=0.2)
    assert outcome(machine).code == code
    assert ('goal_tolerance is 1e-06' in machine.goal.outcome.text) == bool(code)


@pytest.mark.parametrize(
    ('tolerances', 'words'),
    [
        ({'path': [Tolerance('aa', 1.0)]}, 'aa is not in joints. Did you mean a?'),
        ({'end': [Tolerance('a', -0.5)]}, 'goal_tolerance of a is -0.5'),
        ({'end': [Tolerance('a', 0.0, 0.0, math.nan)]}, 'is nan'),
        ({'time': -2.0}, 'goal_time_tolerance is -2'),
    ],
)
def test_a_tolerance_that_means_nothing_is_refused(tolerances, words):
    with pytest.raises(InputError, match=words):
        started(Machine(parameters()), **tolerances)


def test_a_goal_beyond_the_range_is_aborted_at_its_end():
    machine = Machine(parameters(bounds=configs.limits(-0.5, 0.5)))
    started(machine)
    code, text = outcome(machine)
    assert code == -4 and 'the end of its usable range' in text
    assert 0.48 < machine.axes[0].q < 0.5


def test_another_reference_preempts_a_goal_and_a_late_cancel_leaves_it_alone():
    machine = Machine(parameters())
    goal = started(machine)
    machine.run(0.5).send([Point(1.0, [-0.3])])
    goal.cancel(machine.supervisor)
    assert machine.finish().axes[0].q == pytest.approx(-0.3, abs=2e-3)
    started(machine)
    machine.run(0.5).supervisor.on_positions([0.0], machine.now)
    assert outcome(machine) == (-1, 'Preempted by another reference, or by a stop.')


def test_a_stale_state_aborts_a_goal_and_the_same_goal_then_starts_afresh():
    machine = Machine(parameters())
    started(machine)
    machine.run(0.5).silent = True
    code, text = outcome(machine)
    assert code != 0 and 'stale' in text
    machine.silent = False
    machine.run(0.02)
    started(machine)
    assert outcome(machine).code == 0


def test_a_drive_that_ignores_commands_aborts_the_goal_by_name():
    class Off(plants.VelocityDrive):
        def move(self, command, disturbance, t):
            pass

    machine = Machine(parameters(2), axes=[plants.VelocityDrive(lag=0.02), Off()])
    started(machine, [Point(2.0, [1.0, 1.0])])
    code, text = outcome(machine)
    assert code == -4 and 'b ' in text and 'a ' not in text.split('.')[0]
    assert machine.run(1.0).axes[0].high < 0.15
