"""Several files as one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlglot import exp

from pysan.engines.statements import as_text, column, select_from
from pysan.sources.source import Source, unique_names


@dataclass(frozen=True)
class Part:
    file: Path
    relation: exp.Expr  # its columns are unique_names(headings)
    headings: Sequence[str]
    partitions: Mapping[str, str | None]


def join_parts(parts: Sequence[Part]) -> Source:
    """Columns are matched by name, whatever their order and case."""
    headings: dict[str, str] = {}  # by name in lower case
    names: dict[str, str] = {}
    relations, held = [], []
    for part in parts:
        own = dict(zip(unique_names(part.headings), part.headings, strict=True))
        added = {name: value for name, value in part.partitions.items() if name.lower() not in map(str.lower, own)}
        values = [as_text(exp.convert(value)).as_(name, quoted=True) for name, value in added.items()]
        relations.append(select_from(part.relation, *map(column, own), *values) if added else part.relation)
        for name, heading in (own | {name: name for name in added}).items():
            headings.setdefault(name.lower(), heading)
            names.setdefault(name.lower(), name)
        held.append({name.lower() for name in (*own, *added)})
    lacking = {names[key]: part.file for part, keys in zip(parts, held, strict=True) for key in names.keys() - keys}
    return Source(_union_by_name(relations), headings=lambda: list(headings.values()), lacking=lacking)


def _union_by_name(relations: Sequence[exp.Expr]) -> exp.Expr:
    if len(relations) == 1:
        return relations[0]
    half = len(relations) // 2
    this, other = (select_from(_union_by_name(part)) for part in (relations[:half], relations[half:]))
    return exp.Union(this=this, expression=other, distinct=False, by_name=True)
