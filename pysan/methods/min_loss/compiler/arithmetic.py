"""Python's arithmetic in LLVM. Integers have 64 bits and wrap around, as NumPy's do."""

import ast
from typing import Any

import numpy as np
from llvmlite import ir

BOOL, INT, SINGLE, DOUBLE = ir.IntType(1), ir.IntType(64), ir.FloatType(), ir.DoubleType()
SCALARS: dict[Any, Any] = {bool: BOOL, int: INT, np.int64: INT, np.float32: SINGLE, float: DOUBLE}

_ON_INTEGERS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def is_integer(kind: Any) -> bool:
    return isinstance(kind, ir.IntType)


def convert(builder: Any, value: Any, kind: Any) -> Any:
    if value.type == kind:
        return value
    if kind == BOOL:
        return compare(builder, "!=", value, value.type(0))
    if value.type == BOOL:
        return builder.zext(value, kind) if is_integer(kind) else builder.uitofp(value, kind)
    if is_integer(value.type) and is_integer(kind):
        return builder.sext(value, kind) if value.type.width < kind.width else builder.trunc(value, kind)
    if is_integer(value.type):
        return builder.sitofp(value, kind)
    if is_integer(kind):
        raise TypeError("a float cannot become an integer")
    return builder.fpext(value, kind) if kind == DOUBLE else builder.fptrunc(value, kind)


def common_type(one: Any, other: Any) -> Any:
    """NumPy rounds a mix with float32 in ways that depend on more than the types, so a kernel must cast."""
    if one == other:
        return one
    if SINGLE in (one, other):
        raise TypeError("float32 meets another type without a cast")
    return DOUBLE if DOUBLE in (one, other) else INT


def operate(builder: Any, operator: type[ast.operator], left: Any, right: Any) -> Any:
    kind = common_type(left.type, right.type)
    if is_integer(kind):
        kind = DOUBLE if operator is ast.Div else INT
    left, right = convert(builder, left, kind), convert(builder, right, kind)
    if kind == INT and operator in (ast.FloorDiv, ast.Mod):
        return _divide(builder, left, right)[operator is ast.Mod]
    return getattr(builder, (_ON_INTEGERS if kind == INT else _ON_FLOATS)[operator])(left, right)


def _divide(builder: Any, left: Any, right: Any) -> tuple[Any, Any]:
    """Python rounds a quotient down, and the machine toward zero."""
    quotient, rest = builder.sdiv(left, right), builder.srem(left, right)
    too_high = builder.and_(convert(builder, rest, BOOL), builder.icmp_signed("<", builder.xor(rest, right), INT(0)))
    return (
        builder.sub(quotient, builder.zext(too_high, INT)),
        builder.select(too_high, builder.add(rest, right), rest),
    )


def compare(builder: Any, symbol: str, left: Any, right: Any) -> Any:
    if is_integer(left.type) and is_integer(right.type):
        return builder.icmp_signed(symbol, convert(builder, left, INT), convert(builder, right, INT))
    kind = left.type if left.type == right.type else DOUBLE
    return builder.fcmp_ordered(symbol, convert(builder, left, kind), convert(builder, right, kind))


def extreme(builder: Any, symbol: str, first: Any, second: Any) -> Any:
    """`min` with "<", and `max` with ">"."""
    kind = common_type(first.type, second.type)
    first, second = convert(builder, first, kind), convert(builder, second, kind)
    return builder.select(compare(builder, symbol, second, first), second, first)


def float_function(builder: Any, name: str, value: Any) -> Any:
    if is_integer(value.type):
        raise TypeError(f"{name} takes a float")
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}", [value.type]), [value])
