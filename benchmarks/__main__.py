"""`make bench`: print the tables of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import importlib

TITLES = {
    'quality': 'Control quality',
    'machines': 'Ordinary machines',
    'step_cost': 'Cost of a step',
    'node_cost': 'Cost of the node',
    'node_latency': 'From a state to its command',
    'node_start': 'Start and memory',
    'arms': 'Arms',
    'arm_campaign': 'Arm campaign',
    'paths': 'Paths',
    'cell': 'Workspace',
    'cell_campaign': 'Workspace campaign',
    'campaign': 'Safety campaign',
    'faults': 'Fault campaign',
    'commissioning': 'From a recording to a measured file',
    'long_fit': 'Measuring from a long bag',
    'decoding': 'Decoding',
    'bag_scale': 'Long bags',
    'soak': 'Soak',
}


def main() -> None:
    """Run the chosen benchmarks, one after another."""
    parser = argparse.ArgumentParser(prog='python -m benchmarks')
    parser.add_argument('names', nargs='*', help=f'any of {", ".join(TITLES)}; default: all')
    parser.add_argument('--quick', action='store_true', help='short runs, to see that all work')
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TITLES):
        parser.error(f'there is no benchmark {unknown.pop()}')
    for name in arguments.names or TITLES:
        result = importlib.import_module(f'benchmarks.{name}').main(arguments.quick)
        print(f'## {TITLES[name]}\n\n{result}\n', flush=True)


if __name__ == '__main__':
    main()
