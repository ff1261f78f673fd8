"""The further items that a view takes for a secret's own, such as a code in another letter case.

They go together as the secret's do, so the view shows the association until they are parted too.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import islice, product

import pyarrow as pa
from sqlglot import exp

from pysan.auditing.examine import Examination
from pysan.auditing.occurrences import Suspect
from pysan.engines.statements import statement
from pysan.hiding.live_table import LiveTable
from pysan.policy.viewing import View
from pysan.problem.arrays import Itemset
from pysan.sources.baskets import Baskets

Parts = tuple[Itemset, ...]  # for each item of a view's pattern, the table's items that stand for it

_MOST_NAMESAKES = 4  # of one item. The rest of a large category is left as it is
_MOST_ITEMSETS = 256


class Namesakes:
    def __init__(self, source: Baskets, table: LiveTable) -> None:
        self._source, self._table = source, table
        self._found: dict[tuple[View, Suspect], Parts] = {}

    def parts_of(self, seen: Examination) -> Parts:
        """By their numbers in the LiveTable."""
        bound, suspect = seen.table.view, seen.suspect
        if bound is None or bound.view.item is None:
            return tuple(zip(self._numbers(suspect.secret.items)))
        if (key := (bound.view, suspect)) not in self._found:
            engine, labels = self._source.engine, sorted({label for part in suspect.parts for label in part})
            with engine.scratch() as scratch:
                wanted = scratch.load(pa.table({"label": pa.array(labels, pa.string())}))
                in_view, view_item = bound.rows(self._source.rows), exp.column("view_item")
                alike = statement("views/rows_of_items", staged=in_view, label=view_item, wanted=wanted)
                named = engine.fetch(statement("views/item_values", staged=alike, view_item=view_item)).to_pylist()
            counted = [Counter[str]() for _ in suspect.parts]
            for part, rows in zip(suspect.parts, counted, strict=True):
                for row in named:
                    rows[row["label"]] += row["row_count"] * (row["view_item"] in part)
            self._found[key] = tuple(self._commonest(+rows, suspect.secret.items) for rows in counted)
        return self._found[key]

    def _commonest(self, rows: Counter[str], own: Sequence[str]) -> Itemset:
        others = sorted(rows.keys() - own, key=lambda label: (-rows[label], label))
        return self._numbers([*(label for label in own if label in rows), *others[:_MOST_NAMESAKES]])

    def _numbers(self, labels: Sequence[str]) -> Itemset:
        return tuple(self._table.numbers(list(labels)).tolist())


def itemsets_of(parts: Parts) -> list[Itemset]:
    """The ways in which a transaction can support the pattern."""
    return list(islice(product(*parts), _MOST_ITEMSETS))
