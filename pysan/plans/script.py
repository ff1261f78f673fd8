"""A plan as one SQL transaction that needs no Python."""

from collections import defaultdict
from dataclasses import replace

import pyarrow as pa
from sqlglot import exp

from pysan.editing.appending import split_tid
from pysan.editing.edit_table import EDITS, as_edits, deleted, invented, pairs_of, transferred
from pysan.editing.pseudonyms import public_tids, renamed_rows
from pysan.editing.transfers import transferred_rows, typed_transfers
from pysan.engines.scripts import SCRIPTS, Script
from pysan.engines.statements import select_from, statement, verbatim
from pysan.errors import InputError
from pysan.mining.source_stats import counted_sides
from pysan.plans.fingerprint import fingerprint_query
from pysan.plans.script_spec import ScriptSpec
from pysan.policy.patterns import label_order
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Shape


def script_file(spec: ScriptSpec, script: str) -> str:
    """The script as a file for the database's command-line client."""
    return SCRIPTS[spec.dialect].client_opening + script


def write_script(spec: ScriptSpec, fingerprint: str, edits: pa.Table, into: str | None = None) -> str:
    """With `into`, the script makes that table and never replaces one: it was not checked against the source."""
    if into is not None:
        parts = SCRIPTS[spec.dialect].name_parts(into)
        if len(parts) > 3:
            raise InputError(f"{into} is no name for a table. Give TABLE or SCHEMA.TABLE.")
        spec = replace(spec, target=tuple(parts), overwrite=False)
    script = SCRIPTS[spec.dialect](spec.target[:-1])
    script.lines.append(
        "-- Made by pysan. It names the hidden patterns and every edit, so keep it from the recipient.\n"
        "-- It never writes to the source, and publishes nothing unless every check passes.\n"
        f"-- {script.how_to_run}" + (f"\n-- {script.how_to_give_key}" if spec.key_check else "")
    )
    script.begin()
    script.step("Copy the source, and check that it is the one that was planned for.")
    staged = script.store("staged", spec.read)
    changed = "The source has changed since the plan was made. Nothing was published. Make a new plan."
    script.expect(fingerprint_query(staged, spec.shape), "fingerprint", fingerprint, changed)
    script.leave_source()
    script.step("Edit the copy.")
    _edit(script, spec.shape, staged, edits)
    staged = spec.column_steps.rewrite(script, staged)
    script.step("Count the patterns afresh.")
    _recount(script, spec, staged)
    spec.column_steps.check_views(script, staged)
    finished = select_from(staged) if spec.key_check is None else _pseudonyms(script, spec, staged, spec.key_check)
    script.step("Publish.")
    script.publish(finished, spec.release, spec.columns, spec.target, spec.overwrite)
    spec.column_steps.publish_orders(script, finished, spec.target, spec.overwrite)
    return script.commit()


def _edit(script: Script, shape: Shape, staged: exp.Table, edits: pa.Table) -> None:
    grouped: dict[tuple[str, str], list[str]] = defaultdict(list)
    edits = as_edits(edits)
    for action, chosen in (("delete", deleted(edits)), ("insert", invented(edits))):
        for tid, label in pairs_of(chosen):
            grouped[action, label].append(tid)
    # The rows that are moved or replaced are set aside before they are deleted.
    new_rows = None
    if len(moves := transferred(edits)):
        listed = script.store_values("edits", ", ".join(EDITS.names), map(tuple, map(dict.values, moves.to_pylist())))
        typed = script.store_query("transfers", typed_transfers(listed, shape))
        new_rows = script.store_query("new_rows", transferred_rows(staged, typed, shape, script.bytewise))
    for action, label in sorted(grouped, key=lambda key: (key[0], label_order(key[1]))):
        item, tids = _literal(label, shape.item.kind), sorted(grouped[action, label], key=label_order)
        if action == "delete":
            where = [_literal(tid, shape.tid_kind) for tid in tids]
            script.say(script.sql(statement("plans/delete_item", staged=staged, item=item, tids=where), pretty=True))
        else:
            rows = ((_literal(tid, shape.tid_kind), item, *(split_tid(tid) if shape.tid_parts else ())) for tid in tids)
            names = ", ".join(["tid", "item", *shape.tid_parts])
            script.say(f"INSERT INTO {script.sql(staged)} ({names}) {script.values(rows)}")
    if new_rows is not None:
        script.say(script.sql(statement("editing/insert_pairs", staged=staged, insertions=new_rows)))


def _recount(script: Script, spec: ScriptSpec, staged: exp.Table) -> None:
    if limits := spec.limits:
        sides = {side: n for n, side in enumerate(counted_sides(tuple(limit.pattern for limit in limits)))}
        items = script.store_values(
            "pattern_items",
            "id, item_count, label",
            ((n, len(side), label) for side, n in sides.items() for label in side),
        )
        bounds = script.store_values(
            "limits",
            "pattern, itemset, antecedent, at_least, at_most, numerator, denominator",
            (
                (
                    *(str(limit.pattern), sides[limit.pattern.items], sides.get(limit.pattern.antecedent, -1)),
                    *(limit.at_least, limit.at_most, limit.numerator, limit.denominator),
                )
                for limit in limits
            ),
        )
        counted = statement("mining/count_items", staged=staged)
        recount = statement("verification/recount", staged=staged, items=counted, pattern_items=items)
        supports = script.store_query("supports", recount)
        script.fail_on(statement("plans/check_limits", limits=bounds, supports=supports))
    script.expect(
        statement("verification/count_transactions", staged=staged),
        "transactions",
        str(spec.transaction_count),
        "The edits do not leave the planned number of transactions. Nothing was published. Make a new plan.",
    )


def _pseudonyms(script: Script, spec: ScriptSpec, staged: exp.Table, key_check: str) -> exp.Expr:
    script.step("Replace each tid by its keyed hash.")
    given = verbatim(f"SELECT {script.given_key} AS secret_key")
    keys = script.store_query("keys", statement("editing/derive_keys", given_key=given))
    wrong = f"The key is missing, or is not the plan's. Nothing was published. {script.how_to_give_key}"
    script.expect(statement("plans/key_check", derived_keys=keys), "key_check", key_check, wrong)
    names = script.store_query("pseudonyms", public_tids(staged, spec.shape, keys))
    return renamed_rows(staged, spec.shape, names, script.bytewise(exp.column("public_tid", "p")))


def _literal(label: str, kind: Kind) -> exp.Expr:
    """Both engines read a quoted value in the type of the column that it meets."""
    is_whole = kind is Kind.INTEGER and label.isascii() and label.isdecimal()
    return exp.Literal.number(label) if is_whole else exp.Literal.string(label)
