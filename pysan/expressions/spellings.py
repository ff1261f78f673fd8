"""How the values of a text are spelled, which decides how it is read as numbers, dates or truth values."""

from dataclasses import dataclass

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.expressions.values import UnreadableError, Value, ValueType, fragment

MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "\\n"))
_MOST_FORMS = 5000
_TRUE, _FALSE = ("true", "t", "yes", "y", "1"), ("false", "f", "no", "n", "0")


@dataclass(frozen=True)
class Spellings:
    text: exp.Expr  # trimmed, and NULL where it says that the value is missing
    written: str
    examples: dict[str, str]  # by form: a value with 9 for every digit

    def unreadable(self, form: str, wanted: str, remedy: str) -> UnreadableError:
        return UnreadableError(f"{self.written} holds {self.examples[form][:60]!r}, which is not {wanted}. {remedy}")


def find_spellings(engine: Engine, rows: exp.Expr, value: Value) -> Spellings:
    text = engine.exact(fragment("TRIM($x)", x=value.sql))
    found = engine.fetch(statement("expressions/spellings", staged=rows, text=text, most=_MOST_FORMS))
    if len(found) == _MOST_FORMS:
        raise UnreadableError(f"{value.written} holds free text. Compare it with text in 'single quotes'.")
    examples = dict(sorted(zip(found["form"].to_pylist(), found["example"].to_pylist(), strict=True)))
    for form in [form for form in examples if form.lower() in MISSING]:
        text = fragment("NULLIF($x, $mark)", x=text, mark=examples.pop(form))
    return Spellings(text, value.written, examples)


def read_truth(spellings: Spellings) -> Value:
    for form, example in spellings.examples.items():
        if example.lower() not in (*_TRUE, *_FALSE):
            raise spellings.unreadable(form, "true or false", "Compare it with a value.")
    return Value(exp.Paren(this=fragment("LOWER($x)", x=spellings.text).isin(*_TRUE)), ValueType.BOOLEAN)
