"""What a program can be written against, as plain data. data/released_api.json is 5ca1b3c's."""

import argparse
import importlib
import inspect

import lift_control
from lift_control.cli.main import VERBS
from lift_control.config.table import LIMIT_PARAMETERS, PARAMETERS


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def members(kind):
    """Return the arguments of each public method, and None for any other public member."""
    ours = [each for each in kind.__mro__ if each.__module__.startswith('lift_control')]
    names = {name for each in ours for name in vars(each) if name[0] != '_' or name == '__init__'}
    found = {name: getattr(kind, name) for name in sorted(names)}
    return {name: arguments(each) if callable(each) else None for name, each in found.items()}


def flags(verb):
    parser = argparse.ArgumentParser()
    importlib.import_module(f'lift_control.cli.{verb}').add_arguments(parser)
    return {
        name: [each.required, each.default, list(each.choices or ())]
        for each in parser._actions
        for name in each.option_strings or [each.dest]
    }


def surface():
    from lift_control.ros import inputs
    from lift_control.ros.controller_node import ControllerNode

    classes = [*(getattr(lift_control, name) for name in lift_control.__all__), ControllerNode]
    rows = {**PARAMETERS, **{f'joint_limits.{k}': v for k, v in LIMIT_PARAMETERS.items()}}
    heard = [*sum(inputs.STATES.values(), []), *inputs.REFERENCES, *inputs.CARTESIAN_REFERENCES]
    return {
        'classes': {kind.__name__: members(kind) for kind in classes},
        'verbs': {verb: flags(verb) for verb in VERBS if verb not in ('controller', 'plant')},
        'parameters': {
            name: [row.kind, row.default, row.live, row.least, row.most, list(row.choices)]
            for name, row in rows.items()
        },
        'subscriptions': {name: kind.__name__ for name, kind, *_ in heard},
    }
