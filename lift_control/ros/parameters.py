"""Between the parameter table and a node's ROS parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.parameter import Parameter

from lift_control.config import rules, sections
from lift_control.config.limits import BOUNDS, PREFIX
from lift_control.config.parameter import KINDS
from lift_control.config.parameter import Parameter as Definition
from lift_control.config.settings import anchored, blaming
from lift_control.config.table import (
    LIMIT_PARAMETERS,
    MODEL_ARGUMENTS,
    PARAMETERS,
    has_workspace,
    zone_parameter,
)
from lift_control.errors import ConfigError
from lift_control.ros import internals

_ARGUMENT = Definition('', 'text', None, "An argument of the custom model's class.")


def split_files(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Take the parameter files out of a command line, and return the rest and them.

    We read them ourselves, because rcl refuses a BOM, `[1, 2.5]` and a joint named y.
    """
    rest, files, remaining = [], [], iter(words)
    for word in remaining:
        if word != '--params-file':
            rest.append(word)
        elif (path := next(remaining, None)) is None:
            raise ConfigError('--params-file needs a path after it.')
        else:
            files.append(path)
    return rest, files


def gather(node: Any, files: Sequence[str], plant: bool = False) -> tuple[dict[str, Any], str]:
    """Return a node's checked parameters, and the file to blame for them. Applies use_sim_time."""
    values: dict[str, Any] = {}
    origin, elsewhere, name = '', None, node.get_fully_qualified_name()
    for path in files:
        with blaming(path):
            try:
                found = sections.read_parameters(
                    path, sections.controller_beside(path, name) if plant else name, name
                )
            except sections.NoSectionError as error:
                elsewhere = error  # The file may well be meant for other nodes.
                continue
            rules.check_each(found)
            values |= anchored(found, Path(path).parent)
            origin = path if 'joints' in found else origin
    values |= internals.overrides(node)
    if 'joints' not in values and elsewhere:
        raise elsewhere
    if 'joints' not in values and not files:
        raise ConfigError('joints is missing. Start the node with --ros-args --params-file CONFIG.')
    simulated = values.get('use_sim_time', False)
    if not isinstance(simulated, bool):
        raise ConfigError(f'use_sim_time is {simulated!r}, but must be true or false.')
    if simulated and not plant:
        node.set_parameters([Parameter('use_sim_time', value=True)])
    with blaming(origin):
        values = rules.check_each(values)
        rules.check_together({key: each.default for key, each in PARAMETERS.items()} | values)
    return values, origin


def definition(key: str) -> Definition | None:
    """Return the row of the table that describes a key."""
    if key.startswith(PREFIX):
        return LIMIT_PARAMETERS.get(key.rpartition('.')[2])
    if key.startswith(MODEL_ARGUMENTS):
        return _ARGUMENT
    return PARAMETERS.get(key) or zone_parameter(key)


def declare(node: Any, values: Mapping[str, Any], live: bool) -> None:
    """Declare every parameter with its descriptor. Only with `live` can any be changed."""
    everything = {key: each.default for key, each in PARAMETERS.items()}
    everything |= {f'{PREFIX}{joint}.{key}': None for joint in values['joints'] for key in BOUNDS}
    if not has_workspace(values):
        everything = {k: v for k, v in everything.items() if not k.startswith('workspace.')}
    declarations = []
    for key, value in (everything | dict(values)).items():
        row = definition(key)
        assert row is not None
        descriptor = ParameterDescriptor(
            description=row.description,
            additional_constraints=', '.join(row.choices) or KINDS[row.kind] * bool(row.name),
            read_only=not (live and row.live),
            dynamic_typing=True,  # So that 1 is as good as 1.0.
        )
        declarations.append((key, _storable(value), descriptor))
    node.declare_parameters('', declarations, ignore_override=True)


def _storable(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    if len({type(each) for each in value}) > 1:  # A ROS array has one type.
        numbers = all(isinstance(each, int | float) for each in value)
        return [float(each) if numbers else str(each) for each in value]
    return list(value) or None
