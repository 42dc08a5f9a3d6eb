"""Declare the law's types to Cython, so that `setup.py` can compile the source that Python runs.

Everything that `Law` reaches goes into one module, where calls can be inlined. The bodies stay as
they are, and the declarations come from the annotations. That asks a few things of the law:

- Names are imported one by one, and no two things that it reaches share a name.
- A constant is a number, and a function from `math` is one that C has too.
- A loop over objects runs over an argument or an attribute that is annotated as a `list`.
- Only `Law` has methods that other modules call. Attributes are open to all.

The output suits Cython 0.29, which Ubuntu 22.04 ships, as well as Cython 3.
"""

from __future__ import annotations

import ast
import inspect
import math
import re
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from lift_control import record
from lift_control.law.backend import digest
from lift_control.law.tick import Law

_TYPES = {'float': 'double', 'int': 'long', 'bool': 'bint', 'None': 'void', 'str': 'str'}
_LOOP = re.compile(r'(\w+)\)? in (?:enumerate\()?(?:\w+\.)*(\w+)\)?:$', re.MULTILINE)
_COUNTER = re.compile(r'for \(?(\w+)(?:, \w+\)? in enumerate| in range)')
_HEADER = """\
# cython: language_level=3, infer_types=True, cdivision=True, auto_pickle=False
# cython: boundscheck=False, wraparound=False
from cpython.array cimport array, clone
from libc.math cimport INFINITY
cdef array DOUBLES = array('d')
"""


class _Module:
    """Collects what a class reaches, dependencies first."""

    def __init__(self, never_raises: str) -> None:
        self._never_raises = never_raises
        self.found: dict[str, Any] = {}
        self.parts: list[str] = []
        self.elements: dict[str, str] = {}  # The class of the items in each named list.

    def add(self, thing: Any) -> None:
        if (known := self.found.get(thing.__name__)) is not None:
            assert known is thing, f'The law has two things named {thing.__name__}.'
            return
        self.found[thing.__name__] = thing
        if thing.__module__ == 'math':
            self.parts.append(f'from libc.math cimport {thing.__name__}')
            return
        tree = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]
        scope = vars(sys.modules[thing.__module__])
        if isinstance(tree, ast.ClassDef):
            self.parts.append('\n'.join(self._class(thing, tree, scope)))
        elif isinstance(tree, ast.FunctionDef):
            self.parts.append(self._function(tree, scope, 'cdef inline'))

    def _type(self, annotation: ast.expr | None, scope: dict[str, Any], name: str = '') -> str:
        if isinstance(annotation, ast.Subscript):
            outer, inner = ast.unparse(annotation.value), annotation.slice
            if outer == 'tuple' and ast.unparse(inner).endswith('...)'):
                return 'tuple'
            if outer == 'tuple' and isinstance(inner, ast.Tuple):
                return f'({", ".join(self._type(each, scope) for each in inner.elts)})'
            if outer == 'list':
                self.elements[name] = self._type(inner, scope)
                return 'list'
        text = ast.unparse(annotation) if annotation else ''
        if _ours(scope.get(text)):
            self.add(scope[text])
            return text
        return _TYPES.get(text, 'object')

    def _class(self, kind: type, tree: ast.ClassDef, scope: dict[str, Any]) -> Iterator[str]:
        base = self._type(tree.bases[0], scope) if tree.bases else ''
        yield f'cdef class {tree.name}{f"({base})" if base else ""}:'
        defaults = ['pass']
        for node in tree.body:
            if isinstance(node, ast.AnnAssign):
                name = ast.unparse(node.target)
                yield f'    cdef public {self._type(node.annotation, scope, name)} {name}'
                if node.value:
                    defaults.append(f'self.{name} = {_literal(getattr(kind, name))}')
        yield f'    def __cinit__(self): {"; ".join(defaults)}'
        for node in tree.body:
            if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                keyword = 'def' if node.name == '__init__' else 'cpdef' if kind is Law else 'cdef'
                yield textwrap.indent(self._function(node, scope, keyword), '    ')

    def _function(self, tree: ast.FunctionDef, scope: dict[str, Any], keyword: str) -> str:
        arguments = [
            f'{self._type(each.annotation, scope, each.arg)} {each.arg}'.replace(
                'object self', 'self'
            )
            for each in tree.args.args
        ]
        result, head = self._type(tree.returns, scope), f'{tree.name}({", ".join(arguments)})'
        body = ast.Module(tree.body[bool(ast.get_docstring(tree)) :] or [ast.Pass()], [])
        loops = {
            f'cdef {self.elements[match[2]]} {match[1]}'
            for match in _LOOP.finditer(ast.unparse(body))
            if match[2] in self.elements
        }
        loops |= {f'cdef long {name}' for name in _COUNTER.findall(ast.unparse(body))}
        names = [node for node in ast.walk(body) if isinstance(node, ast.Name)]
        own = {node.id for node in names if isinstance(node.ctx, ast.Store)}
        own |= {each.arg for each in tree.args.args}
        for node in names:
            value = None if node.id in own else scope.get(node.id)
            if isinstance(value, int | float):
                node.id = f'({_literal(value)})'
            elif _ours(value) or getattr(value, '__module__', '') == 'math':
                self.add(value)
        # Only what meets a caller's own objects can raise, and looking for exceptions costs time.
        raises = keyword == 'cpdef' or any(
            each.startswith(('object ', 'tuple ')) for each in arguments
        )
        if keyword != 'def':
            head = f'{result} {head}{" except *" if raises else self._never_raises}'
        lines = [
            *sorted({*loops, *(f'cdef bint {name}' for name in _flags(body))}),
            ast.unparse(body),
        ]
        return f'{keyword} {head}:\n' + textwrap.indent('\n'.join(lines), '    ')


def _flags(body: ast.Module) -> Iterator[str]:
    """Yield the variables that are set to a condition, which Cython would keep as objects."""
    for node in ast.walk(body):
        if isinstance(node, ast.Assign):
            names, values = (
                getattr(each, 'elts', [each]) for each in (node.targets[0], node.value)
            )
            for name, value in zip(names, values, strict=False):
                if isinstance(name, ast.Name) and isinstance(value, ast.Compare | ast.BoolOp):
                    yield name.id


def _ours(value: Any) -> bool:
    defined = inspect.isfunction(value) or inspect.isclass(value)
    return defined and value.__module__.startswith('lift_control.')


def _literal(value: Any) -> str:
    return repr(value).replace('inf', 'INFINITY') if value in (math.inf, -math.inf) else repr(value)


def _snapshot() -> str:
    """Return the compiled counterpart of `record.snapshot`."""
    head, row = len(record.TICK_FIELDS), len(record.JOINT_FIELDS)
    lines = [
        'cdef Axis axis',
        f'cdef array values = clone(DOUBLES, {head} + {row} * len(law.axes), False)',
        'cdef double* out = values.data.as_doubles',
        *(
            f'out[{i}] = {record.CONSTANTS.get(name, f"law.tick.{name}")}'
            for i, name in enumerate(record.TICK_FIELDS)
        ),
        f'out += {head}',
        'for axis in law.axes:',
        *(f'    out[{i}] = axis.{name}' for i, name in enumerate(record.JOINT_FIELDS)),
        f'    out += {row}',
        'return values',
    ]
    return 'def snapshot(Law law not None):\n' + textwrap.indent('\n'.join(lines), '    ')


def source(cython: str) -> str:
    """Return the whole module, for a version of Cython."""
    module = _Module('' if cython.startswith('0.') else ' noexcept')
    module.add(Law)
    return '\n\n'.join([_HEADER, f'DIGEST = {digest()!r}', *module.parts, _snapshot()]) + '\n'
