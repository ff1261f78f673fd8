"""From a kernel's syntax tree to LLVM.

A kernel and the functions that it calls may use:
- numbers (bool, int, float, np.float32), arrays and named tuples, with every parameter and result annotated;
- `if`, `while`, `for ... in range(...)`, `break`, `continue`, `return` and assignment;
- arithmetic, single comparisons, `len`, `.shape[n]`, `min`, `max`, `abs`, `math.exp`, casts, and instructions.py.

A variable keeps the type of its first value. Indexes are not checked and may not be negative. `is None` is settled
while translating, so a feature whose arrays are None costs nothing. Anything else is refused, with its line.
"""

import ast
import builtins
import inspect
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any, get_args

import numpy as np
from llvmlite import ir

from pysan.methods.min_loss.compiler import arithmetic
from pysan.methods.min_loss.compiler.arithmetic import BOOL, DOUBLE, INT, SCALARS, SINGLE, convert
from pysan.methods.min_loss.compiler.frame import Argument, ArrayAt, RecordAt, ScalarAt
from pysan.methods.min_loss.compiler.instructions import TWINS

ENTRY = "entry"
_ADDRESS = ir.PointerType()


def translate(kernel: Callable[..., Any], arguments: Sequence[Argument], frame_words: int) -> str:
    """A module whose function ENTRY takes the frame's address, and returns the kernel's integer or 0."""
    module = _ModuleWriter(frame_words)
    writer = _FunctionWriter(module, module.declare(ENTRY, INT, []), {})
    result = writer.call(kernel, [writer.read(argument) for argument in arguments])
    writer.builder.ret(INT(0) if result is None else result)
    return str(module.llvm)


@cache
def _syntax(function: Callable[..., Any]) -> ast.FunctionDef:
    lines, first = inspect.getsourcelines(function)
    (definition,) = ast.increment_lineno(ast.parse(textwrap.dedent("".join(lines))), first - 1).body
    assert isinstance(definition, ast.FunctionDef)
    return definition


def _element_type(array: ArrayAt) -> Any:
    bits = 8 * array.dtype.itemsize
    return {"b": ir.IntType(bits), "i": ir.IntType(bits), "f": SINGLE if bits == 32 else DOUBLE}[array.dtype.kind]


@dataclass(frozen=True)
class _Subarray:
    """An array in the frame, with its first indexes given."""

    array: ArrayAt
    indexes: Sequence[Any]


class _ModuleWriter:
    """Numbers are passed as parameters. A function is translated once for each choice of its other arguments."""

    def __init__(self, frame_words: int) -> None:
        self.llvm, self._frame_words = ir.Module(), frame_words
        self._written: dict[tuple[Any, ...], Any] = {}

    def declare(self, name: str, result: Any, parameters: list[Any]) -> Any:
        function = ir.Function(self.llvm, ir.FunctionType(result, [_ADDRESS, *parameters]), name)
        function.attributes.add("nounwind")
        # So that LLVM may read the frame ahead of a loop.
        frame = function.args[0].attributes
        frame.add("noalias")
        frame.dereferenceable, frame.align = 8 * self._frame_words, 8
        return function

    def function(self, source: Any, numbers: dict[str, Any], others: dict[str, Argument]) -> Any:
        key = (source, *others.values())
        if key not in self._written:
            returns = source.__annotations__["return"]
            several = [SCALARS[each] for each in get_args(returns)]
            result = ir.LiteralStructType(several) if several else SCALARS[returns] if returns else ir.VoidType()
            function = self.declare(self.llvm.get_unique_name(source.__name__), result, list(numbers.values()))
            function.linkage = "internal"
            given = dict(zip(numbers, function.args[1:], strict=True))
            _FunctionWriter(self, function, vars(builtins) | source.__globals__).write(source, given | others)
            self._written[key] = function
        return self._written[key]


class _FunctionWriter:
    def __init__(self, module: _ModuleWriter, function: Any, outer_names: dict[str, Any]) -> None:
        self._module, self._function, self._outer_names = module, function, outer_names
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._variables: dict[str, Any] = {}  # the addresses of numbers
        self._aliases: dict[str, Any] = {}  # other names for what is in the frame
        self._loops: list[tuple[Any, Any]] = []  # where `continue` and `break` go

    def write(self, source: Any, arguments: dict[str, Any]) -> None:
        self._source = source
        for name, value in arguments.items():
            self._assign(ast.Name(name), value)
        self._block(_syntax(source).body)
        if not self.builder.block.is_terminated:
            self.builder.ret_void()

    # Statements

    def _block(self, statements: list[ast.stmt], then: Any = None) -> None:
        for node in statements:
            if self.builder.block.is_terminated:
                break
            try:
                self._statement(node)
            except (TypeError, KeyError) as error:
                where = (self._source.__code__.co_filename, node.lineno, 1, None)
                raise SyntaxError(f"This cannot be compiled: {error}", where) from error
        if then is not None and not self.builder.block.is_terminated:
            self.builder.branch(then)

    def _statement(self, node: ast.stmt) -> None:
        builder = self.builder
        match node:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.Expr(call):
                self._value(call)
            case ast.Assign(targets, expression):
                value = self._value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(target, operator, expression):
                self._assign(target, self._value(ast.BinOp(target, operator, expression)))
            case ast.If(test, body, otherwise):
                self._if(self._truth(test), body, otherwise)
            case ast.While(test, body, []):
                self._loop(lambda: self._truth(test), body)
            case ast.For(target, ast.Call(ast.Name("range"), [_] | [_, _] as limits), body, []):
                self._for(target, [convert(builder, self._value(limit), INT) for limit in limits], body)
            case ast.Continue() | ast.Break():
                builder.branch(self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(None):
                builder.ret_void()
            case ast.Return(ast.Tuple(parts)):
                result = self._function.ftype.return_type(None)
                for place, (part, kind) in enumerate(zip(parts, result.type, strict=True)):
                    result = builder.insert_value(result, convert(builder, self._value(part), kind), place)
                builder.ret(result)
            case ast.Return(ast.expr() as expression):
                builder.ret(convert(builder, self._value(expression), self._function.ftype.return_type))
            case _:
                raise TypeError(ast.unparse(node))

    def _if(self, truth: Any, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        if isinstance(truth, ir.Constant):
            self._block(body if truth.constant else otherwise)
            return
        yes, no, done = self._new_blocks(3)
        self.builder.cbranch(truth, yes, no)
        for block, statements in ((yes, body), (no, otherwise)):
            self.builder.position_at_end(block)
            self._block(statements, done)
        self.builder.position_at_end(done)

    def _loop(self, goes_on: Callable[[], Any], body: list[ast.stmt]) -> None:
        test, inside, done = self._new_blocks(3)
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(goes_on(), inside, done)
        self.builder.position_at_end(inside)
        self._loops.append((test, done))
        self._block(body, test)
        self._loops.pop()
        self.builder.position_at_end(done)

    def _for(self, target: ast.expr, limits: list[Any], body: list[ast.stmt]) -> None:
        builder, counter = self.builder, self._allocate(INT)
        start, stop = [INT(0), *limits][-2:]
        builder.store(start, counter)

        def goes_on() -> Any:
            now = builder.load(counter)
            more = builder.icmp_signed("<", now, stop)
            with builder.if_then(more):
                self._assign(target, now)
                builder.store(builder.add(now, INT(1), flags=["nsw"]), counter)
            return more

        self._loop(goes_on, body)

    def _assign(self, target: ast.expr, value: Any) -> None:
        builder = self.builder
        match target:
            case ast.Tuple(targets):
                for each, part in zip(targets, value, strict=True):
                    self._assign(each, part)
            case ast.Name(name) if not isinstance(value, ir.Value):
                if self._aliases.setdefault(name, value) != value:
                    raise TypeError(f"{name} names two arrays")
            case ast.Name(name):
                if name not in self._variables:
                    self._variables[name] = self._allocate(value.type)
                kind = self._variables[name].allocated_type
                if arithmetic.common_type(kind, value.type) != kind:
                    raise TypeError(f"{name} changes its type")
                builder.store(convert(builder, value, kind), self._variables[name])
            case ast.Subscript(array, index):
                element = self._indexed(array, index)
                builder.store(convert(builder, value, _element_type(element.array)), self._address(element))
            case _:
                raise TypeError(ast.unparse(target))

    def _allocate(self, kind: Any) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(kind)

    def _new_blocks(self, count: int) -> list[Any]:
        return [self._function.append_basic_block() for _ in range(count)]

    # Expressions

    def _truth(self, node: ast.expr) -> Any:
        return convert(self.builder, self._value(node), BOOL)

    def _value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Constant(constant):
                return self.read(constant)
            case ast.Name(name) if name in self._variables:
                return builder.load(self._variables[name])
            case ast.Name(name):
                return self._aliases[name] if name in self._aliases else self.read(self._outer_names[name])
            case ast.Tuple(parts):
                return [self._value(part) for part in parts]
            case ast.Attribute(holder, name):
                found = self._value(holder)
                return self.read(getattr(found, name) if isinstance(found, ModuleType) else dict(found.fields)[name])
            case ast.Subscript(ast.Attribute(array, "shape"), ast.Constant(int(axis))):
                return self._word(self._value(array).word + 1 + axis, INT)
            case ast.Subscript(array, index):
                return self._element(self._indexed(array, index))
            case ast.BinOp(left, operator, right):
                return arithmetic.operate(builder, type(operator), self._value(left), self._value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return builder.not_(self._truth(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return builder.not_(convert(builder, self._value(operand), INT))
            case ast.UnaryOp(ast.USub(), operand):
                value = self._value(operand)
                return builder.neg(value) if value.type == INT else builder.fneg(value)
            case ast.Compare(left, [ast.Is() | ast.IsNot() as operator], [ast.Constant(None)]):
                return BOOL((self._value(left) is None) == isinstance(operator, ast.Is))
            case ast.Compare(left, [operator], [right]):
                symbol = arithmetic.COMPARISONS[type(operator)]
                return arithmetic.compare(builder, symbol, self._value(left), self._value(right))
            case ast.IfExp(test, yes, no):
                return self._either(test, yes, no)
            case ast.BoolOp(operator, [first, *rest]):
                # Only the truth is kept, not the operand that settled it.
                later = ast.Call(ast.Name("bool"), [ast.BoolOp(operator, rest) if rest[1:] else rest[0]], [])
                if isinstance(operator, ast.And):
                    return self._either(first, later, ast.Constant(False))
                return self._either(first, ast.Constant(True), later)
            case ast.Call(function, arguments, []):
                return self.call(self._value(function), [self._value(argument) for argument in arguments])
        raise TypeError(ast.unparse(node))

    def _either(self, test: ast.expr, yes: ast.expr, no: ast.expr) -> Any:
        builder, (*starts, done) = self.builder, self._new_blocks(3)
        builder.cbranch(self._truth(test), *starts)
        ends = []
        for block, node in zip(starts, (yes, no), strict=True):
            builder.position_at_end(block)
            ends.append((self._value(node), builder.block))
        builder.position_at_end(done)
        result = builder.phi(arithmetic.common_type(*(value.type for value, _ in ends)))
        for value, block in ends:
            builder.position_at_end(block)
            result.add_incoming(convert(builder, value, result.type), block)
            builder.branch(done)
        builder.position_at_end(done)
        return result

    def call(self, function: Any, arguments: list[Any]) -> Any:
        builder = self.builder
        if function in SCALARS:
            return convert(builder, arguments[0], SCALARS[function])
        if function is len:
            return self._word(arguments[0].word + 1, INT)
        if function in (min, max):
            return arithmetic.extreme(builder, "<" if function is min else ">", *arguments)
        if function in (abs, math.exp):
            return arithmetic.float_function(builder, "fabs" if function is abs else "exp", *arguments)
        if function in TWINS:
            return TWINS[function](builder, *(a if isinstance(a, ir.Value) else self._address(a) for a in arguments))
        kinds = function.__annotations__
        given = dict(zip((parameter.arg for parameter in _syntax(function).args.args), arguments, strict=True))
        numbers = {name: SCALARS[kinds[name]] for name, value in given.items() if isinstance(value, ir.Value)}
        callee = self._module.function(function, numbers, {name: given[name] for name in given if name not in numbers})
        passed = [convert(builder, given[name], kind) for name, kind in numbers.items()]
        result = builder.call(callee, [self._function.args[0], *passed])
        if isinstance(result.type, ir.LiteralStructType):
            return [builder.extract_value(result, place) for place in range(len(result.type))]
        return result if kinds["return"] else None

    # Memory

    def read(self, found: Any) -> Any:
        """A number, constant or in the frame, as an LLVM value. Anything else stays as it is."""
        if isinstance(found, ScalarAt):
            word = self._word(found.word, DOUBLE if found.kind is float else INT)
            return convert(self.builder, word, SCALARS[found.kind])
        if isinstance(found, np.float32):
            return SINGLE(float(found))
        return SCALARS[type(found)](found) if isinstance(found, int | float) else found

    def _word(self, word: int, kind: Any) -> Any:
        address = self.builder.gep(self._function.args[0], [INT(word)], inbounds=True, source_etype=INT)
        return self.builder.load(address, typ=kind)

    def _indexed(self, array: ast.expr, index: ast.expr) -> _Subarray:
        found, given = self._value(array), self._value(index)
        if isinstance(found, RecordAt | _Subarray) or found is None:
            raise TypeError(f"{ast.unparse(array)} is no whole array")
        return _Subarray(
            found, [convert(self.builder, i, INT) for i in (given if isinstance(given, list) else [given])]
        )

    def _element(self, element: _Subarray) -> Any:
        if len(element.indexes) < element.array.dimensions:
            return element
        value = self.builder.load(self._address(element), typ=_element_type(element.array))
        return convert(self.builder, value, {"b": BOOL, "i": INT, "f": value.type}[element.array.dtype.kind])

    def _address(self, found: ArrayAt | _Subarray) -> Any:
        if isinstance(found, ArrayAt):
            return self._word(found.word, _ADDRESS)
        builder, array, (place, *others) = self.builder, found.array, found.indexes
        for axis in range(1, array.dimensions):
            place = builder.mul(place, self._word(array.word + 1 + axis, INT))
            place = builder.add(place, others[axis - 1]) if axis <= len(others) else place
        return builder.gep(self._address(array), [place], inbounds=True, source_etype=_element_type(array))
