"""Help for planners that do not know the size of a WITH query's result.

PostgreSQL took a self-join of 5 million rows for one of 20 billion, and sized its hash tables for that. Spark computes
such a query once for each use, and shuffles a large table before it learns that the other side was small.
"""

from collections import Counter

from sqlglot import exp

from pysan.engines.base import Scratch


def with_stored_steps(scratch: Scratch, query: exp.Expr, *, grouped_too: bool) -> exp.Expr:
    """The query, reading from a work table each of its WITH queries that is used twice, or that groups rows."""
    steps = query.args.get("with_")
    if steps is None or steps.recursive:
        return query
    query = query.copy()
    steps = query.args["with_"]
    names = Counter(cte.alias for cte in query.find_all(exp.CTE))
    for step in list(steps.expressions):
        uses = [table for table in query.find_all(exp.Table) if table.name == step.alias and not table.db]
        stands_alone = not any(table.name in names and not table.db for table in step.this.find_all(exp.Table))
        is_plain = names[step.alias] == 1 and not step.alias_column_names
        if stands_alone and is_plain and (uses[1:] or (grouped_too and step.this.args.get("group"))):
            step.this.meta["name"] = f"{query.meta.get('name', '')}/{step.alias}"
            stored = scratch.create(step.this)
            for use in uses:
                use.replace(exp.alias_(stored, use.alias_or_name, table=True))
            step.pop()
    if not steps.expressions:
        steps.pop()
    return query
