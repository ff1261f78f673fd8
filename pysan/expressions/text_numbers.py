"""Numbers that are stored as text: 1234.5, 1.234,50, $1,234.50 or (12.00)."""

import re
from collections.abc import Callable, Iterable

from sqlglot import exp

from pysan.expressions.spellings import Spellings
from pysan.expressions.values import AmbiguousError, Value, ValueType, fragment

_SYMBOLS = "$€£¥₹ \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}'\N{RIGHT SINGLE QUOTATION MARK}"
_MINUS = "-(\N{MINUS SIGN}"
_SIGNED = re.compile(r"[-+\N{MINUS SIGN}]?([9.,]+(?:[eE][-+]?9+)?)|([9.,]+)-|\(([9.,]+)\)")
_WITH_MARK = {
    mark: re.compile(rf"(?=.*9)(9{{0,60}}|9{{1,3}}(?:[{other}]99)*(?:[{other}]999)+)(?:[{mark}](9*))?([eE][-+]?99?)?")
    for mark, other in (".,", ",.")
}


def read_numbers(spellings: Spellings, commas_nearby: Callable[[], bool]) -> Value:
    """`commas_nearby` says if the table has decimal commas elsewhere, so that 1.200 may be twelve hundred."""
    forms = _unsigned_forms(spellings)
    marks = _decimal_marks(forms)
    if not marks:
        odd = next(
            form for form, bare in zip(spellings.examples, forms, strict=True) if not _WITH_MARK["."].fullmatch(bare)
        )
        raise spellings.unreadable(odd, "a number spelled like the others", "Give its numbers one spelling.")
    used = "".join(forms)
    if len(marks) == 2 and ("," in used or ("." in used and commas_nearby())):
        mark = "," if "," in used else "."
        example = next(value for form, value in spellings.examples.items() if mark in form)
        readings = (f"REPLACE({spellings.written}, ',', '.')", f"REPLACE({spellings.written}, '{mark}', '')")
        raise AmbiguousError(
            f"in {spellings.written}, the mark in {example!r} may set off decimals or thousands. "
            f"Write {readings[0]} for decimals, or {readings[1]} for thousands.",
            readings,
        )
    parts = [found for form in forms if (found := _WITH_MARK[marks[0]].fullmatch(form))]
    digits = max((part[1].count("9") for part in parts), default=0)
    places = max((len(part[2] or "") for part in parts), default=0)
    if any(part[3] for part in parts) or places > 6 or digits + places > 18:
        name, kind = "DOUBLE", ValueType.NUMBER
    elif marks[0] in used:
        name, kind = f"DECIMAL(18, {places})", ValueType.NUMBER
    else:
        name, kind = "BIGINT", ValueType.WHOLE
    return Value(_converted(spellings, marks[0], name), kind)


def has_decimal_commas(spellings: Spellings) -> bool:
    return _decimal_marks(map(_unsigned, spellings.examples)) == [","]


def _unsigned(form: str) -> str:
    found = _SIGNED.fullmatch("".join(mark for mark in form if mark not in _SYMBOLS))
    return "?" if found is None else found[1] or found[2] or found[3]


def _unsigned_forms(spellings: Spellings) -> list[str]:
    for form in spellings.examples:
        # A space may set off thousands, but 12 34 is no number.
        if not _decimal_marks([_unsigned(form)]) or re.search(r"9\s9{1,2}(?!9)|9\s9{4}", form):
            raise spellings.unreadable(form, "a number", "Use TRY_CAST, or compare it with text in 'single quotes'.")
    return list(map(_unsigned, spellings.examples))


def _decimal_marks(unsigned_forms: Iterable[str]) -> list[str]:
    forms = list(unsigned_forms)
    return [mark for mark, number in _WITH_MARK.items() if all(map(number.fullmatch, forms))]


def _converted(spellings: Spellings, decimal_mark: str, type_name: str) -> exp.Expr:
    used, text = set("".join(spellings.examples)), spellings.text
    odd_signs = used & set("()\N{MINUS SIGN}") or any(re.search(r"9\W*-\W*$", form) for form in spellings.examples)
    dropped = set(_SYMBOLS + ".,".replace(decimal_mark, "") + (_MINUS + ")" if odd_signs else ""))
    for mark in sorted(used & dropped):
        text = fragment("REPLACE($x, $mark, '')", x=text, mark=mark)
    if decimal_mark == ",":
        text = fragment("REPLACE($x, ',', '.')", x=text)
    number = fragment(f"CAST($x AS {type_name})", x=text)
    if not odd_signs:
        return number
    negative = exp.or_(*(spellings.text.like(f"%{mark}%") for mark in _MINUS))
    return fragment("CASE WHEN $negative THEN -$x ELSE $x END", negative=negative, x=number)
