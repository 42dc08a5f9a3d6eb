"""Declare the law's types to Cython, so that `setup.py` can compile the source that Python runs.

Everything that `Law` reaches goes into one module, where calls can be inlined. The bodies stay as
they are, and the declarations come from the annotations. That asks a few things of the law:

- Names are imported one by one. A function, a method or an attribute has one type in all of it.
- A constant is a number, and a function from `math` is one that C has too.
- A variable keeps the type of its first value, and arithmetic gives a float. Only sums,
  differences and products of integers are integers.
- `Doubles` is a flat array of floats. Nothing checks an index.
- No list changes while a loop runs over it.
- Only `Law` and `Probe` have methods that other modules call. Attributes are open to all.

The output suits Cython 0.29, which Ubuntu 22.04 ships, as well as Cython 3.
"""

from __future__ import annotations

import ast
import inspect
import itertools
import math
import sys
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lift_control import record
from lift_control.law.arm.efforts import Efforts
from lift_control.law.backend import digest
from lift_control.law.memory import Memory
from lift_control.law.space.probe import Probe
from lift_control.law.tick import Law

_TYPES = {'float': 'double', 'int': 'long', 'bool': 'bint', 'None': 'void', 'str': 'str'}
_TYPES['Doubles'] = 'double[::1]'
LIMITS: tuple[type, ...] = (
    Efforts,
)  # The kinds of `Limit`, which `Law` is given and does not name.
_OPEN = Law, Probe  # Other modules call their methods.
# An axis keeps these in the record's order, so that whole runs of them are copied at once.
_RECORDED = [name for name in record.JOINT_FIELDS if type(getattr(Memory, name)) is float]
_HEADER = """\
# cython: language_level=3, cdivision=True, auto_pickle=False
# cython: boundscheck=False, wraparound=False, initializedcheck=False
from cpython.array cimport array, clone
from cpython.list cimport PyList_GET_ITEM
from cpython.object cimport PyObject, PyTypeObject
from libc.math cimport INFINITY
from libc.string cimport memcpy
cdef extern from 'Python.h':
    object PyType_GenericAlloc(PyTypeObject*, Py_ssize_t)
cdef array DOUBLES = array('d')
"""
_INPUTS = 'request, time, elapsed, q, v, target, ahead, bend, age, fresh'
_TICK = f"""

def tick(Law law not None, type kind not None, refuse, {_INPUTS}):
    try:
        accepted = law.accept({_INPUTS})
    except Exception:
        accepted = False
    if not accepted:
        return refuse({_INPUTS})
    law.run()
    step = PyType_GenericAlloc(<PyTypeObject*>kind, 0)
    step.record, step.command = snapshot(law), tuple([(<Axis>axis).command for axis in law.axes])
    return step
"""


class _Module:
    """Collects what a class reaches, dependencies first."""

    def __init__(self, never_raises: str) -> None:
        self._never_raises = never_raises
        self._found: dict[str, Any] = {}
        self._attributes: dict[str, str] = {}  # Types by name. `list Axis` is a list of those.
        self._results = {'len': 'long', 'tuple': 'tuple'}
        self.parts: list[str] = []

    def add(self, thing: Any) -> None:
        if (known := self._found.get(thing.__name__)) is not None:
            assert known is thing, f'The law has two things named {thing.__name__}.'
            return
        self._found[thing.__name__] = thing
        if thing.__module__ == 'math':
            self.parts.append(f'from libc.math cimport {thing.__name__}')
            return
        tree = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]
        scope = vars(sys.modules[thing.__module__])
        if isinstance(tree, ast.ClassDef):
            self.parts.append('\n'.join(self._class(thing, tree, scope)))
        elif isinstance(tree, ast.FunctionDef):
            self._results[tree.name] = self._type(tree.returns, scope)
            self.parts.append(self._function(tree, scope, 'cdef inline'))

    def _type(self, annotation: ast.expr | None, scope: dict[str, Any]) -> str:
        if isinstance(annotation, ast.Subscript):
            outer, inner = ast.unparse(annotation.value), annotation.slice
            if outer == 'list':
                return f'list {self._type(inner, scope)}'
            if outer == 'tuple' and isinstance(inner, ast.Tuple):
                items = ','.join(self._type(each, scope) for each in inner.elts)
                return 'tuple' if ast.unparse(inner.elts[-1]) == '...' else f'({items})'
        text = ast.unparse(annotation) if annotation else ''
        if _ours(scope.get(text)):
            self.add(scope[text])
            return text
        return _TYPES.get(text, 'object')

    def _class(self, kind: type, tree: ast.ClassDef, scope: dict[str, Any]) -> Iterator[str]:
        base = self._type(tree.bases[0], scope) if tree.bases else ''
        yield f'cdef class {tree.name}{f"({base})" if base else ""}:'
        defaults = ['pass']
        fields = {ast.unparse(n.target): n for n in tree.body if isinstance(n, ast.AnnAssign)}
        for name in dict.fromkeys([*(_RECORDED if kind is Memory else ()), *fields]):
            self._attributes[name] = self._type(fields[name].annotation, scope)
            yield f'    cdef public {_declared(self._attributes[name], name)}'
            if fields[name].value:
                defaults.append(f'self.{name} = {_literal(getattr(kind, name))}')
        yield f'    def __cinit__(self): {"; ".join(defaults)}'
        methods = [n for n in tree.body if isinstance(n, ast.FunctionDef) and not n.decorator_list]
        self._results |= {node.name: self._type(node.returns, scope) for node in methods}
        for node in methods:
            keyword = 'def' if node.name == '__init__' else 'cpdef' if kind in _OPEN else 'cdef'
            yield textwrap.indent(self._function(node, scope, keyword), '    ')

    def _function(self, tree: ast.FunctionDef, scope: dict[str, Any], keyword: str) -> str:
        given = {each.arg: self._type(each.annotation, scope) for each in tree.args.args}
        body = ast.Module(tree.body[bool(ast.get_docstring(tree)) :] or [ast.Pass()], [])
        _spell_out_design(body)
        names = [node for node in ast.walk(body) if isinstance(node, ast.Name)]
        own = {*given, *(node.id for node in names if isinstance(node.ctx, ast.Store))}
        types = dict(given)
        for node in names:
            value = None if node.id in own else scope.get(node.id)
            if isinstance(value, int | float):
                node.id = f'({_literal(value)})'
                types[node.id] = _TYPES[type(value).__name__]
            elif _ours(value) or getattr(value, '__module__', '') == 'math':
                self.add(value)
        self._infer(body, types)
        lines = [f'cdef {_declared(types[name], name)}' for name in sorted(own - set(given))]
        lines += self._borrow_items(body, types, set(given))
        head = f'{tree.name}({", ".join(_declared(kind, name) for name, kind in given.items())})'
        # Only what meets a caller's own objects can raise, and looking for exceptions costs time.
        foreign = any(kind in ('object', 'tuple') for name, kind in given.items() if name != 'self')
        if keyword != 'def':
            raises = ' except *' if foreign or keyword == 'cpdef' else self._never_raises
            raises = '' if self._results[tree.name] in self._found else raises  # An object says so.
            head = f'{self._results[tree.name]} {head}{raises}'
        return f'{keyword} {head}:\n' + textwrap.indent(
            '\n'.join([*lines, ast.unparse(body)]), '    '
        )

    def _borrow_items(self, body: ast.Module, types: dict[str, str], given: set[str]) -> list[str]:
        """Loop over lists of our objects by pointer. Checking and counting take 10% of a tick."""
        loops = [node for node in ast.walk(body) if isinstance(node, ast.For)]
        items = {getattr(loop.target, 'elts', [loop.target])[-1]: loop for loop in loops}
        names = [node for node in ast.walk(body) if isinstance(node, ast.Name)]
        others = given | {n.id for n in names if isinstance(n.ctx, ast.Store) and n not in items}
        borrowed = {item.id for item in items if types[item.id] in self._found} - others
        lines = [f'cdef PyObject* _{name}' for name in sorted(borrowed)]
        for node in names:
            if node.id in borrowed and node not in items:
                node.id = f'(<{types[node.id]}>_{node.id})'
        for number, (item, loop) in enumerate(items.items()):
            if item.id in borrowed:
                index, source = f'_index{number}', getattr(loop.iter, 'args', [loop.iter])[0]
                steps = [f'_{item.id} = PyList_GET_ITEM({ast.unparse(source)}, {index})']
                if isinstance(loop.target, ast.Tuple):  # It is enumerated.
                    steps.append(f'{ast.unparse(loop.target.elts[0])} = {index}')
                loop.body[:0] = [ast.Expr(ast.Name(each)) for each in steps]
                loop.target = ast.Name(index)
                loop.iter = ast.Name(f'range(len({ast.unparse(source)}))')
                lines.append(f'cdef Py_ssize_t {index}')
        return lines

    def _infer(self, node: ast.AST, types: dict[str, str]) -> None:
        """Give each variable the type of the first value that it is set to."""
        if isinstance(node, ast.Assign | ast.For):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            if isinstance(node, ast.Assign):
                kind = self._kind(node.value, types)
            else:
                kind = self._item(node.iter, types)
            for target in targets:
                kinds = kind.strip('()').split(',')
                for name, each in zip(getattr(target, 'elts', [target]), kinds, strict=True):
                    types.setdefault(ast.unparse(name), each)
        for child in ast.iter_child_nodes(node):
            self._infer(child, types)

    def _item(self, items: ast.expr, types: dict[str, str]) -> str:
        if isinstance(items, ast.Call):
            counted = ast.unparse(items.func) == 'enumerate'
            return f'(long,{self._item(items.args[0], types)})' if counted else 'long'
        return self._kind(items, types).partition(' ')[2] or 'object'

    def _kind(self, value: ast.expr, types: dict[str, str]) -> str:
        match value:
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
                return 'bint'
            case ast.Tuple(elts=items):
                return f'({",".join(self._kind(each, types) for each in items)})'
            case ast.Constant(value=constant):
                return _TYPES.get(type(constant).__name__, 'object')
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() | ast.Mult(), right=right):
                with suppress(KeyError):
                    if self._kind(left, types) == self._kind(right, types) == 'long':
                        return 'long'
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int())):
                return 'long'
            case ast.IfExp(body=first):
                return self._kind(first, types)
            case ast.Name(id=name):
                return types[name]
            case ast.Attribute(attr=name):
                return self._attributes[name]
            case ast.Subscript(value=items) if self._kind(items, types).startswith('list '):
                return self._item(items, types)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
                return self._results.get(name, 'double')
        return 'double'


def _spell_out_design(body: ast.Module) -> None:
    """Write `axis.design` for a variable that stands for it, and so count no references to it."""
    uses = [node for node in ast.walk(body) if isinstance(node, ast.Name) and node.id == 'design']
    first = body.body[0]
    if not isinstance(first, ast.Assign) or sum(isinstance(n.ctx, ast.Store) for n in uses) != 1:
        return
    targets, values = (getattr(each, 'elts', [each]) for each in (first.targets[0], first.value))
    if targets[0] in uses and ast.unparse(values[0]) in ('axis.design', 'self.design'):
        for node in ast.walk(body):
            if isinstance(node, ast.Attribute) and node.value in uses:
                node.value = values[0]
        if not any(node in uses[1:] for node in ast.walk(body)):
            if len(targets) == 1:
                body.body[0] = ast.Pass()
            elif len(targets) == 2:
                first.targets, first.value = [targets[1]], values[1]
            else:
                del targets[0], values[0]


def _declared(kind: str, name: str) -> str:
    return name if name == 'self' else f'{kind.partition(" ")[0]} {name}'


def _ours(value: Any) -> bool:
    defined = inspect.isfunction(value) or inspect.isclass(value)
    return defined and value.__module__.startswith('lift_control.')


def _literal(value: Any) -> str:
    return repr(value).replace('inf', 'INFINITY') if value in (math.inf, -math.inf) else repr(value)


def _copies() -> Iterator[str]:
    fields = record.JOINT_FIELDS
    for floats, group in itertools.groupby(fields, _RECORDED.__contains__):
        names = list(group)
        if floats:
            yield f'    memcpy(out + {fields.index(names[0])}, &axis.{names[0]}, {8 * len(names)})'
        else:
            yield from (f'    out[{fields.index(name)}] = axis.{name}' for name in names)


def _snapshot() -> str:
    """Return the compiled counterpart of `record.snapshot`."""
    head, row = len(record.TICK_FIELDS), len(record.JOINT_FIELDS)
    lines = [
        'cdef Axis axis',
        'if law is None: raise TypeError',
        f'cdef array values = clone(DOUBLES, {head} + {row} * len(law.axes), False)',
        'cdef double* out = values.data.as_doubles',
        *(
            f'out[{i}] = {record.CONSTANTS.get(name, f"law.tick.{name}")}'
            for i, name in enumerate(record.TICK_FIELDS)
        ),
        f'out += {head}',
        'for item in law.axes:',
        '    axis = <Axis>item',
        *_copies(),
        f'    out += {row}',
        'return values',
    ]
    return 'cpdef snapshot(Law law):\n' + textwrap.indent('\n'.join(lines), '    ') + _TICK


def source(cython: str) -> str:
    """Return the whole module, for a version of Cython."""
    module = _Module('' if cython.startswith('0.') else ' noexcept')
    for kind in (*_OPEN, *LIMITS):
        module.add(kind)
    return '\n\n'.join([_HEADER, f'DIGEST = {digest()!r}', *module.parts, _snapshot()]) + '\n'
