"""From a parsed expression to typed SQL over the staged columns. The tree is built anew from what is allowed."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.expressions.conversions import Conversions, number_literal
from pysan.expressions.functions import BOOLEAN, DATE_PARTS, NUMBER, SIGNATURES, TEXT, TIME, WHOLE, Signature
from pysan.expressions.parsing import find_column
from pysan.expressions.text_dates import order_of
from pysan.expressions.values import NUMBERS, TIMES, ExpressionError, Value, ValueType, fragment, operand

_ORDERINGS = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.Greatest, exp.Least)
_UNITS = ("YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR", "MINUTE")
_TO_CHAR = {"YYYY": "%Y", "MM": "%m", "DD": "%d", "HH24": "%H", "MI": "%M"}
# Sums of floats depend on the order of the rows, and PostgreSQL neither rounds nor divides them with a remainder.
_EXACT = "CAST($x AS DECIMAL(28, 9))"


class Binder:
    def __init__(self, engine: Engine, columns: Mapping[str, Value], convert: Conversions, *, aggregates: bool) -> None:
        self._engine, self._columns, self._convert, self._aggregates = engine, columns, convert, aggregates

    def bind(self, node: exp.Expr, wanted: ValueType | None = None) -> Value:
        if type(node) in SIGNATURES:
            value = self._call(node, SIGNATURES[type(node)])
        else:
            value = _RULES.get(type(node), Binder._refuse)(self, node)
        value = Value(operand(value.sql), value.type, node.sql("duckdb"))
        return self._convert.to(wanted, value) if wanted else value

    def _refuse(self, node: exp.Expr) -> Value:
        shown = node.sql("duckdb")[:80]
        if node.find(exp.Query, exp.Table):
            raise ExpressionError("it has a subquery. Use only the row's own columns; join other tables in --query.")
        if isinstance(node, exp.AggFunc | exp.Window | exp.Filter):
            raise ExpressionError(f"{shown} reads other rows. Work it out in --query, as a column.")
        raise ExpressionError(
            f"{shown} is not among the plain operators and functions, which docs/views.md lists. "
            "Work it out in --query, as a column."
        )

    def _only(self, node: exp.Expr, *arguments: str) -> None:
        """Refuse a call that has a further argument, which would be dropped or left unchecked."""
        if any(child.arg_key not in arguments for child in node.iter_expressions()):
            self._refuse(node)

    def _call(self, node: exp.Expr, signature: Signature) -> Value:
        self._only(node, *signature.takes)
        if isinstance(node, exp.Like | exp.ILike) and "\\" in node.expression.name:
            raise ExpressionError("engines differ on a backslash in LIKE. Use starts_with or contains.")
        bound = node.copy()
        values = [self.bind(child, signature.takes[child.arg_key or ""]) for child in bound.iter_expressions()]
        for child, value in zip(list(bound.iter_expressions()), values, strict=True):
            is_cased = isinstance(node, exp.Lower | exp.Upper | exp.ILike) and child.arg_key == "this"
            child.replace(operand(self._engine.cased(value.sql.copy())) if is_cased else value.sql.copy())
        if isinstance(node, exp.Lower | exp.Upper):
            bound = self._engine.exact(bound)
        if signature.template:
            if not all(bound.args.get(name) for name in signature.takes):
                self._refuse(node)
            bound = fragment(signature.template, **{name: bound.args[name] for name in signature.takes})
        return Value(bound, signature.gives or _widest(values))

    def _column(self, node: exp.Expr) -> Value:
        assert isinstance(node, exp.Column)
        return self._columns[find_column(node, self._columns)]

    def _literal(self, node: exp.Expr) -> Value:
        if isinstance(node, exp.Literal):
            return Value(exp.Literal.string(node.name), TEXT) if node.is_string else number_literal(node.name)
        return Value(exp.Boolean(this=node.this), BOOLEAN) if isinstance(node, exp.Boolean) else _NULL

    def _bracketed(self, node: exp.Expr) -> Value:
        return self.bind(node.this)

    def _alike(self, nodes: Sequence[exp.Expr], *, ordered: bool = False) -> tuple[list[exp.Expr], ValueType]:
        values = self._convert.alike([self.bind(node) for node in nodes], ordered=ordered)
        stored = [value.type is TEXT and value.quoted_text is None for value in values]
        found = [
            operand(self._engine.exact(value.sql.copy())) if is_stored else value.sql.copy()
            for value, is_stored in zip(values, stored, strict=True)
        ]
        return found, _widest(values)

    def _same_type(self, node: exp.Expr) -> Value:
        """A comparison, or a function that gives one of its arguments."""
        self._only(node, "this", "expression", "expressions", "low", "high")
        bound = node.copy()
        children = list(bound.iter_expressions())
        values, kind = self._alike(children, ordered=isinstance(node, _ORDERINGS))
        for child, value in zip(children, values, strict=True):
            child.replace(value)
        return Value(bound, BOOLEAN if isinstance(node, exp.Predicate) else kind)

    def _is(self, node: exp.Expr) -> Value:
        if not isinstance(node.expression, exp.Null | exp.Boolean):
            self._refuse(node)
        value = self.bind(node.this, BOOLEAN if isinstance(node.expression, exp.Boolean) else None)
        bound = node.copy()
        # A CSV reader cannot tell empty text from NULL.
        bound.set("this", fragment("NULLIF($x, '')", x=value.sql) if value.type is TEXT else value.sql.copy())
        return Value(bound, BOOLEAN)

    def _case(self, node: exp.Expr) -> Value:
        branches = [node] if isinstance(node, exp.If) else node.args["ifs"]
        subject = None if isinstance(node, exp.If) else node.this
        otherwise = node.args.get("false") or node.args.get("default") or exp.Null()
        (*results, last), kind = self._alike([*(branch.args["true"] for branch in branches), otherwise])
        tests = (
            exp.EQ(this=subject.copy(), expression=each.this.copy()) if subject else each.this for each in branches
        )
        ifs = [
            exp.If(this=self.bind(test, BOOLEAN).sql, true=result) for test, result in zip(tests, results, strict=True)
        ]
        return Value(exp.Case(ifs=ifs, default=last), kind)

    def _sum_or_difference(self, node: exp.Expr) -> Value:
        left, right = (self._convert.natural(self.bind(side)) for side in (node.this, node.expression))
        sign = "+" if isinstance(node, exp.Add) else "-"
        if right.type is ValueType.INTERVAL:
            time = self._convert.to(TIME, left).sql
            return Value(fragment(f"CAST($x AS TIMESTAMP) {sign} $y", x=time, y=right.sql), TIME)
        if left.type is ValueType.DATE and right.type is WHOLE:
            return Value(fragment(f"$x {sign} CAST($y AS INT)", x=left.sql, y=right.sql), ValueType.DATE)
        if left.type is right.type is ValueType.DATE and sign == "-":
            return Value(fragment("DATE_DIFF('DAY', $y, $x)", x=left.sql, y=right.sql), WHOLE)
        left, right = self._convert.to(NUMBER, left), self._convert.to(NUMBER, right)
        return Value(fragment(f"$x {sign} $y", x=left.sql, y=right.sql), _widest([left, right]))

    def _quotient_or_remainder(self, node: exp.Expr) -> Value:
        values = [self.bind(side, NUMBER) for side in (node.this, node.expression)]
        x, y = (value.sql if value.type is WHOLE else fragment(_EXACT, x=value.sql) for value in values)
        if isinstance(node, exp.Mod):
            return Value(fragment("$x % NULLIF($y, 0)", x=x, y=y), _widest(values))
        return Value(fragment("CAST(($x - $x % NULLIF($y, 0)) // NULLIF($y, 0) AS BIGINT)", x=x, y=y), WHOLE)

    def _round(self, node: exp.Expr) -> Value:
        self._only(node, "this", "decimals")
        places = node.args.get("decimals") or exp.convert(0)
        if not places.is_int:
            self._refuse(node)
        value = self.bind(node.this, NUMBER)
        return Value(fragment(f"ROUND({_EXACT}, $places)", x=value.sql, places=int(places.to_py())), NUMBER)

    def _cast(self, node: exp.Expr) -> Value:
        self._only(node, "this", "to")
        to, value = node.args["to"], self.bind(node.this)
        is_number = to.is_type(*exp.DataType.INTEGER_TYPES, *exp.DataType.REAL_TYPES)
        if isinstance(node, exp.TryCast) and is_number and value.type is TEXT:
            numeric = "CASE WHEN REGEXP_MATCHES($x, '^ *[-+]?[0-9]+([.,][0-9]+)* *$') THEN $x END"
            value = replace(value, sql=fragment(numeric, x=value.sql))
        if is_number:
            return self._cast_number(self._convert.to(NUMBER, value), to)
        if to.is_type("date", "datetime", "timestamp", "timestampntz"):
            kind = ValueType.DATE if to.is_type("date") else TIME
            return Value(fragment(f"CAST($x AS {kind.name})", x=self._convert.to(TIME, value).sql), kind)
        if to.is_type("boolean", *exp.DataType.TEXT_TYPES):
            return self._convert.to(BOOLEAN if to.is_type("boolean") else TEXT, value)
        return self._refuse(node)

    def _cast_number(self, value: Value, to: exp.DataType) -> Value:
        if to.is_type(*exp.DataType.INTEGER_TYPES):
            # Spark would cut the fraction off, where the others round.
            rounded = value.sql if value.type is WHOLE else fragment(f"ROUND({_EXACT})", x=value.sql)
            return Value(fragment("CAST($x AS BIGINT)", x=rounded), WHOLE)
        sizes = [int(size.name) for size in to.expressions if size.name.isdecimal()]
        name = f"DECIMAL({sizes[0]}, {sum(sizes[1:2])})" if to.is_type("decimal") and sizes else "DOUBLE"
        return Value(fragment(f"CAST($x AS {name})", x=value.sql), NUMBER)

    def _interval(self, node: exp.Expr) -> Value:
        amount, unit = node.this, node.text("unit").upper().removesuffix("S")
        if not (isinstance(amount, exp.Literal) and re.fullmatch("-?[0-9]{1,9}", amount.name) and unit in _UNITS):
            self._refuse(node)
        count, unit = (3 * int(amount.name), "MONTH") if unit == "QUARTER" else (int(amount.name), unit)
        return Value(exp.Interval(this=exp.Literal.string(count), unit=exp.var(unit)), ValueType.INTERVAL)

    def _date_part(self, node: exp.Expr) -> Value:
        is_call = isinstance(node, exp.Anonymous) and node.name.lower() == "date_part" and len(node.expressions) == 2
        if not (is_call or isinstance(node, exp.Extract)):
            self._refuse(node)
        unit, time = node.expressions if is_call else (node.this, node.expression)
        if unit.name.upper() not in DATE_PARTS:
            self._refuse(node)
        return self._call(exp.Paren(this=time.copy()), DATE_PARTS[unit.name.upper()])

    def _truncated(self, node: exp.Expr) -> Value:
        self._only(node, "this", "unit")
        unit = node.text("unit").upper()
        if unit not in _UNITS:
            self._refuse(node)
        kind = TIME if unit in ("HOUR", "MINUTE") else ValueType.DATE
        time = fragment("CAST($x AS TIMESTAMP)", x=self.bind(node.this, TIME).sql)
        return Value(fragment(f"CAST(DATE_TRUNC('{unit}', $x) AS {kind.name})", x=time), kind)

    def _formatted(self, node: exp.Expr) -> Value:
        self._only(node, "this", "format")
        form = node.text("format")
        if isinstance(node, exp.ToChar):
            form = re.sub("|".join(_TO_CHAR), lambda found: _TO_CHAR[found[0]], form.upper())
        if not re.fullmatch(r"(%[YymdHM]|[-/:. _])+", form):
            raise ExpressionError(f"the format {form!r} differs between engines. Use only %Y, %y, %m, %d, %H and %M.")
        return Value(exp.TimeToStr(this=self.bind(node.this, TIME).sql.copy(), format=exp.convert(form)), TEXT)

    def _parsed_time(self, node: exp.Expr) -> Value:
        self._only(node, "this", "format")
        text, form = self.bind(node.this, TEXT), node.args["format"]
        if not form.is_string:
            self._refuse(node)
        if order := order_of(form.name):
            return self._convert.time(text, order)
        return Value(fragment("CAST($x AS TIMESTAMP)", x=exp.StrToTime(this=text.sql.copy(), format=form.copy())), TIME)

    def _aggregate(self, node: exp.Expr) -> Value:
        if not self._aggregates:
            self._refuse(node)
        self._only(node, "this")
        within, argument = Binder(self._engine, self._columns, self._convert, aggregates=False), node.this
        if isinstance(node, exp.Count):
            if argument is None or isinstance(argument, exp.Star):
                return Value(fragment("COUNT(*)"), WHOLE)
            if isinstance(argument, exp.Distinct) and len(argument.expressions) == 1:
                return Value(fragment("COUNT(DISTINCT $x)", x=within.bind(argument.expressions[0]).sql), WHOLE)
            return Value(fragment("COUNT($x)", x=within.bind(argument).sql), WHOLE)
        value = within.bind(argument, NUMBER)
        # NaN is how a frame of numbers says NULL. It fails this test, as infinity does.
        known = f"CASE WHEN ABS(CAST($x AS DOUBLE)) < 1e18 THEN {_EXACT} END"
        x = value.sql if value.type is WHOLE else fragment(known, x=value.sql)
        if isinstance(node, exp.Avg):
            return Value(fragment("CAST(SUM($x) AS DOUBLE) / NULLIF(COUNT($x), 0)", x=x), NUMBER)
        return Value(type(node)(this=x.copy()), value.type)


def _widest(values: Sequence[Value]) -> ValueType:
    """The type that holds all of some values that are alike."""
    types = {value.type for value in values} - {ValueType.NULL}
    for family in (NUMBERS, TIMES):
        if types == set(family):
            return family[-1]
    return types.pop() if types else ValueType.NULL


_NULL = Value(exp.Null(), ValueType.NULL)
_RULES: dict[type[exp.Expr], Callable[[Binder, exp.Expr], Value]] = {
    kind: rule
    for kinds, rule in (
        ((exp.Column,), Binder._column),
        ((exp.Literal, exp.Boolean, exp.Null), Binder._literal),
        ((exp.Paren,), Binder._bracketed),
        ((exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ, exp.In, *_ORDERINGS), Binder._same_type),
        ((exp.Coalesce, exp.Nullif), Binder._same_type),
        ((exp.Is,), Binder._is),
        ((exp.Case, exp.If), Binder._case),
        ((exp.Add, exp.Sub), Binder._sum_or_difference),
        ((exp.IntDiv, exp.Mod), Binder._quotient_or_remainder),
        ((exp.Round,), Binder._round),
        ((exp.Cast, exp.TryCast), Binder._cast),
        ((exp.Interval,), Binder._interval),
        ((exp.Extract, exp.Anonymous), Binder._date_part),
        ((exp.DateTrunc, exp.TimestampTrunc), Binder._truncated),
        ((exp.TimeToStr, exp.ToChar), Binder._formatted),
        ((exp.StrToTime,), Binder._parsed_time),
        ((exp.Sum, exp.Count, exp.Min, exp.Max, exp.Avg), Binder._aggregate),
    )
    for kind in kinds
}
