"""See the nodes from outside: as processes, over real DDS, in a private loopback domain."""

import os
import signal
import time
from pathlib import Path

import rclpy
import yaml
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import GetParameterTypes, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lift_control import Step
from lift_control.ros import internals, processes
from support import configs, plants

PATIENCE = 40.0  # Only ever spent by a test that is about to fail.
PERIOD = 20_000_000
OK, WARN, ERROR = 0, 1, 2
CONTROLLER = '/lift_controller'
PROMPT_DISCOVERY = dict.fromkeys(
    ('FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE'),  # Before and from Kilted.
    str(Path(__file__).with_name('discovery.xml')),
)


def stamp(nanoseconds):
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


class World:
    """A node of the test's own, and the processes that it has started."""

    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        self.environment = stack.enter_context(processes.private_domain()) | PROMPT_DISCOVERY
        stack.enter_context(processes.applied(self.environment))
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(self.context.try_shutdown)
        self.node = rclpy.create_node('probe', context=self.context)
        stack.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=self.context)
        stack.callback(self.executor.shutdown)
        self.executor.add_node(self.node)
        self.publishers, self.clients, self.logs = {}, {}, {}

    def run(self, words, environment=None):
        path = self.folder / f'process{len(self.logs)}.log'
        environment = environment or {**self.environment, 'PYTHONPATH': self.python_path()}
        with path.open('wb') as log:
            process = processes.start(words, environment, log)
        self.logs[process.pid] = path
        self.stack.callback(self.end, process)
        return process

    def python_path(self):
        inherited = self.environment.get('PYTHONPATH', '')
        return ':'.join(filter(None, [str(configs.ROOT), str(configs.ROOT / 'test'), inherited]))

    def end(self, process):
        """Interrupt a process and its children, hurrying sim time on so that it ends soon."""
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
        for turn in range(1000):
            if process.poll() is not None:
                break
            if '/clock' in self.publishers:
                self.publishers['/clock'].publish(Clock(clock=stamp((10**5 + turn) * 10**9)))
            time.sleep(0.02)
        else:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        print(self.log(process))

    def start(self, verb, parameters, *words):
        """Start a node, from a parameter file or from a mapping."""
        path = parameters
        if isinstance(parameters, dict):
            path = self.folder / f'parameters{len(self.logs)}.yaml'
            path.write_text(yaml.safe_dump({'/**': {'ros__parameters': parameters}}))
        return self.run(
            ['-m', 'lift_control', verb, '--ros-args', '--params-file', str(path), *words]
        )

    def log(self, process):
        return self.logs[process.pid].read_text()

    def spin_until(self, done, seconds=PATIENCE, must=True):
        deadline = time.monotonic() + seconds
        while not done() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.005)
        assert done() or not must
        return done()

    def listen(self, topic, kind, qos=1000):
        messages = []
        self.node.create_subscription(kind, topic, lambda each: messages.append(each), qos)
        return messages

    def take_waiting(self):
        """Take in every message that has arrived."""
        for subscription in self.node.subscriptions:
            internals.Queue(subscription, 1000).drain()

    def meet(self, node):
        """Wait until a node spins, and has matched every endpoint that we have made so far.

        Our side of a match says nothing of theirs. But DDS announces endpoints in order, so a node
        that can answer a new client knows all the older ones. Until then, answers get lost.
        """
        client = self.node.create_client(GetParameterTypes, f'{node}/get_parameter_types')
        self.spin_until(client.service_is_ready)
        answers, deadline = [], time.monotonic() + PATIENCE
        while not any(each.done() for each in answers):
            assert time.monotonic() < deadline
            answers.append(client.call_async(GetParameterTypes.Request()))
            self.spin_until(answers[-1].done, 0.5, must=False)
        self.node.destroy_client(client)

    def settle(self, node):
        """Wait until a node has acted on all that we have sent, and take in what came of it."""
        for _ in range(2):  # It may answer the first before it looks at its topics and timers.
            self.call(f'{node}/get_parameter_types', GetParameterTypes)
        self.take_waiting()

    def listeners(self, topic):
        """Return the other nodes that subscribe to a topic, as far as their names are known."""
        found = self.node.get_subscriptions_info_by_topic(topic)
        names = {f'{each.node_namespace.rstrip("/")}/{each.node_name}' for each in found}
        return {name for name in names if name.startswith('/')} - {'/probe'}

    def publisher(self, topic, kind, qos=100):
        """Return a publisher once another node is sure to get its messages."""
        if topic not in self.publishers:
            publisher = self.publishers[topic] = self.node.create_publisher(kind, topic, qos)
            self.spin_until(lambda: publisher.get_subscription_count() and self.listeners(topic))
            for node in self.listeners(topic):
                self.meet(node)
        return self.publishers[topic]

    def send(self, topic, message):
        self.publisher(topic, type(message)).publish(message)

    def request(self, service, kind, **fields):
        if service not in self.clients:
            self.clients[service] = self.node.create_client(kind, service)
            self.spin_until(self.clients[service].service_is_ready)
            self.meet(service.rpartition('/')[0])
        return self.clients[service].call_async(kind.Request(**fields))

    def call(self, service, kind, **fields):
        future = self.request(service, kind, **fields)
        self.spin_until(future.done)
        return future.result()


class Robot:
    """The test's own plants, in lockstep with a controller process at 50 Hz."""

    def __init__(self, world, parameters=None, axes=None, words=(), command=Float64MultiArray):
        base = configs.parameters(rate=50.0, latency=0.04, backend='python')
        base |= {'use_sim_time': True, 'clock_timeout': 0.0, 'state_timeout': 0.2}
        parameters = base | (parameters or {})
        self.world, self.joints = world, parameters['joints']
        self.axes = axes or [plants.Mass() for _ in self.joints]
        self.time, self.silent = 100 * 10**9, False
        self.commands = world.listen('/lift_controller/commands', command)
        self.records = world.listen('/lift_controller/admissibility', Float64MultiArray)
        self.diagnostics = world.listen('/diagnostics', DiagnosticArray)
        self.process = world.start('controller', parameters, *words)

    @property
    def axis(self):
        return self.axes[0]

    @property
    def step(self):
        return Step(self.records[-1].data)

    def state(self):
        message = JointState(name=self.joints, position=[each.q for each in self.axes])
        message.velocity = [each.v for each in self.axes]
        message.header.stamp = stamp(self.time)
        return message

    def publish_state(self):
        self.world.send('/joint_states', self.state())

    def apply(self, message, seconds):
        for axis, command in zip(self.axes, message.data, strict=True):
            axis.move(command, 0.0, seconds)

    def tick(self, period=PERIOD, unless=lambda: False):
        """Publish the state and the time, and move by the command. `unless` ends the wait."""
        answered = self._ask(period)
        self.world.spin_until(lambda: answered() or unless())
        return self._move(answered, period)

    def try_tick(self, period=PERIOD):
        """Do the same where the controller may send nothing, and tell whether it did."""
        answered = self._ask(period)
        self.world.settle(CONTROLLER)
        return self._move(answered, period)

    def _ask(self, period):
        """Publish the state and the time, and return a test of whether the answer has come."""
        commands, records = len(self.commands), len(self.records)
        self.time += period
        if not self.silent:
            self.publish_state()
        self.world.send('/clock', Clock(clock=stamp(self.time)))

        def answered():
            both = len(self.commands) > commands and len(self.records) > records
            return both and abs(self.step.time - self.time / 1e9) < 1e-6

        return answered

    def _move(self, answered, period):
        if not answered():
            return False
        self.world.take_waiting()  # This tick's command may be queued behind an earlier one.
        self.apply(self.commands[-1], abs(period) / 1e9 if abs(period) < 10**9 else 0.0)
        return True

    def connect(self):
        """Tick until the controller answers."""
        deadline = time.monotonic() + PATIENCE
        while not self.try_tick():
            assert time.monotonic() < deadline
        return self

    def run(self, ticks, each=lambda: None):
        for _ in range(ticks):
            each()
            self.tick()

    def run_until(self, done, each=lambda: None, tick=None):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline
            each()
            (tick or self.tick)()

    def run_out(self, done):
        """Tick until something is done, shortly before which the commands may end."""
        self.run_until(done, tick=lambda: self.tick(unless=done))

    def aim(self, *targets):
        self.world.send(
            '/lift_controller/reference', Float64MultiArray(data=[*map(float, targets)])
        )
        self.run_until(lambda: self.step.target == targets and self.step.request == 0)

    def call(self, service, kind, **fields):
        """Call a service while the plant moves, but no further for a slow answer."""
        future = self.world.request(f'{CONTROLLER}/{service}', kind, **fields)
        for _ in range(10):
            if not future.done():
                self.tick()
        self.world.spin_until(future.done)
        return future.result()

    def transition(self, number):
        request = ChangeState.Request().transition
        request.id = number
        future = self.world.request(f'{CONTROLLER}/change_state', ChangeState, transition=request)
        self.run_out(future.done)
        return future.result().success

    def change(self, values):
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        return self.call(
            'set_parameters_atomically', SetParametersAtomically, parameters=changes
        ).result

    def reported(self, level, text):
        """Return the first status so far that has this level and these words."""
        statuses = (status for each in self.diagnostics for status in each.status)
        return next((s for s in statuses if s.level[0] == level and text in s.message), None)

    def value(self, key):
        values = self.diagnostics[-1].status[0].values if self.diagnostics else ()
        return next((each.value for each in values if each.key == key), None)
