"""See the nodes from outside: as processes, over real DDS, in a private loopback domain."""

import os
import signal
import time

import rclpy
import yaml
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lift_control import Step
from lift_control.ros import processes
from support import configs, plants

PATIENCE = 40.0  # Only ever spent by a test that is about to fail.
PERIOD = 20_000_000
OK, WARN, ERROR = 0, 1, 2


def stamp(nanoseconds):
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


class World:
    """A node of the test's own, and the processes that it has started."""

    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        self.environment = stack.enter_context(processes.private_domain())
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

    def publisher(self, topic, kind, qos=100):
        """Return a publisher once somebody listens to it."""
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(kind, topic, qos)
            self.spin_until(self.publishers[topic].get_subscription_count)
        return self.publishers[topic]

    def send(self, topic, message):
        self.publisher(topic, type(message)).publish(message)

    def request(self, service, kind, **fields):
        if service not in self.clients:
            self.clients[service] = self.node.create_client(kind, service)
            self.spin_until(self.clients[service].service_is_ready)
            self.spin_until(lambda: False, 0.1, must=False)  # For the server to find us in turn.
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

    def tick(self, wait=PATIENCE, period=PERIOD):
        """Publish the state and the time, and move if a command comes within `wait` seconds."""
        commands, records = len(self.commands), len(self.records)
        self.time += period
        if not self.silent:
            self.publish_state()
        self.world.send('/clock', Clock(clock=stamp(self.time)))

        def answered():
            both = len(self.commands) > commands and len(self.records) > records
            return both and abs(self.step.time - self.time / 1e9) < 1e-6

        if self.world.spin_until(answered, wait, must=wait == PATIENCE):
            self.apply(self.commands[-1], abs(period) / 1e9 if abs(period) < 10**9 else 0.0)
            return True
        return False

    def connect(self):
        """Tick until the controller answers."""
        assert any(self.tick(0.2) for _ in range(200))
        self.world.spin_until(lambda: False, 0.05, must=False)
        return self

    def run(self, ticks, each=lambda: None):
        for _ in range(ticks):
            each()
            self.tick()

    def run_until(self, done, each=lambda: None, wait=PATIENCE):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline
            each()
            self.tick(wait)

    def aim(self, *targets):
        self.world.send(
            '/lift_controller/reference', Float64MultiArray(data=[*map(float, targets)])
        )
        self.run_until(lambda: self.step.target == targets and self.step.request == 0)

    def call(self, service, kind, wait=PATIENCE, **fields):
        """Call a service while the plant keeps moving."""
        future = self.world.request(f'/lift_controller/{service}', kind, **fields)
        self.run_until(future.done, wait=wait)
        return future.result()

    def transition(self, number):
        request = ChangeState.Request().transition
        request.id = number
        return self.call('change_state', ChangeState, 0.3, transition=request).success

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
