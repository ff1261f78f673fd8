"""--items: a table with a row for each item, such as a product list."""

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import as_text, column, select_from
from pysan.errors import InputError
from pysan.feedback import notice
from pysan.policy.policy import Policy
from pysan.policy.selectors import ItemTable
from pysan.policy.vocabulary import Vocabulary
from pysan.sources.plain_table import read_plain_table
from pysan.sources.table_names import table_named


def read_item_table(engine: Engine, policy: Policy, item_column: str, vocabulary: Vocabulary) -> ItemTable:
    given = policy.hiding.items
    if given is None:
        return ItemTable()
    try:
        cells = _cells(engine, given, policy)
    except InputError as error:
        raise InputError(f"--items: {error}") from None
    labels = {name: [value and vocabulary.find(value.strip()) for value in values] for name, values in cells.items()}
    matched = {name: set(filter(None, found)) for name, found in labels.items()}
    key = max(
        cells, key=lambda name: (bool(matched[name]) and name.casefold() == item_column.casefold(), len(matched[name]))
    )
    if not matched[key]:
        raise InputError(
            f"--items: none of its columns ({', '.join(cells)}) holds the data's items. Give a row for each item."
        )
    unlisted = len(set(vocabulary.labels) - matched[key])
    notice(f"Matched --items by its column {key}.{f' It lacks {unlisted:,} of the items.' if unlisted else ''}")
    return ItemTable(
        {
            name: tuple((label, value) for label, value in zip(labels[key], values, strict=True) if label and value)
            for name, values in cells.items()
        },
        key,
    )


def _cells(engine: Engine, given: object, policy: Policy) -> dict[str, list[str | None]]:
    if name := table_named(given):
        return _as_text(engine, engine.relation(name, None))
    table = read_plain_table(given, policy.limits, encoding=policy.reading.encoding).to_pydict()
    return {name: [None if value is None else str(value) for value in values] for name, values in table.items()}


def _as_text(engine: Engine, relation: exp.Expr) -> dict[str, list[str | None]]:
    values = (as_text(column(each.name)).as_(each.name, quoted=True) for each in engine.describe(relation))
    cells: dict[str, list[str | None]] = engine.fetch(select_from(relation, *values)).to_pydict()
    return cells
