"""Every statement of views, kept columns and the second table gives DuckDB's answer on another engine."""

import pytest

from pysan.columns.giveaways import find_giveaways
from pysan.columns.rewriting import rewrite_columns
from pysan.columns.second_table import lines_of
from pysan.engines.connect import connect
from pysan.mining.index import count_table
from pysan.policy.goal import resolve
from pysan.policy.policy import load_policy
from pysan.policy.settings import Limits
from pysan.publishing.export import release_table
from pysan.publishing.orders import released_orders
from pysan.sources.baskets import Shape, stage_rows
from pysan.sources.orders import with_orders
from pysan.verification.viewing import view_figures
from pysan.views.counting import viewed
from pysan.views.derived import derive_views
from tests.views.sales import as_table, sales
from tests.views.test_kept_columns import baskets_of, total


def answers(engine):
    """The table is too large to be read whole as a sample."""
    baskets = baskets_of(sales(orders=4500))
    lines = [
        {name: row[name] for name in ("invoice", "code", "label", "qty", "price")} | {"line": 10 * place + 10}
        for basket in baskets
        for place, row in enumerate(basket)
    ]
    orders = [
        {name: basket[0][name] for name in ("invoice", "customer", "country")}
        | {"sold": f"{basket[0]['sold']:%d.%m.%Y}", "due": f"{total(basket):.2f}".replace(".", ",")}
        for basket in baskets
    ]
    settings = {"recompute": {"due": "1.1 * SUM(qty * price)"}, "renumber": "line", "edit": "move"}
    policy = load_policy(None, {"hide": ["tea, jam"], "min_support": "20%", **settings})
    table = engine.load(as_table(lines))
    tid, item, *kept = engine.describe(table)
    source = with_orders(stage_rows(engine, table, Shape((tid,), item, tuple(kept))), as_table(orders), policy)
    counts = count_table(source)
    with viewed(source, counts.transaction_count, resolve(policy.hiding, counts.vocabulary), policy) as table:
        views = table.count_all(derive_views(counts, policy, table.profile))
        giveaways = {
            each.holds: engine.count(each.disagreeing(table.profile)) for each in find_giveaways(table.profile)
        }
    release = rewrite_columns(source, source.copy(), policy)
    return {
        "views": list(map(view_figures, views)),
        "giveaways": giveaways,
        "lines": release_table(lines_of(release)).to_pydict(),
        "orders": released_orders(release).to_pydict(),
    }


def check_against_duckdb(engine):
    with connect(as_table([{"unused": 1}]), Limits()) as local:
        expected = answers(local)
    assert len(expected["views"]) == 9
    assert list(expected["giveaways"].values()) == [0, 0]
    assert answers(engine) == expected


@pytest.mark.slow
def test_postgres_gives_the_answers_of_duckdb(postgres):
    with connect(postgres.source, Limits()) as engine:
        check_against_duckdb(engine)
