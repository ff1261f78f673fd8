"""`plan` and `apply`: `sanitize` in two halves, with a review between them."""

from contextlib import ExitStack
from dataclasses import fields, replace
from os import PathLike
from typing import Any

import pyarrow as pa

from pysan.api.common import PolicyFile, count_source, require_goal
from pysan.api.steps import conclude, draft_release, edit_and_judge, publish_if_met, read_goal, remedy_for
from pysan.editing.pseudonyms import read_key
from pysan.engines.connect import engine_name
from pysan.errors import InputError
from pysan.feedback import keep_journal, notice, stage
from pysan.methods.admission import admit
from pysan.mining.source_stats import collect_stats
from pysan.plans.fingerprint import fingerprint
from pysan.plans.plan_file import Planned, frozen_settings, parse_plan, plan_text
from pysan.plans.script import PSQL_OPENING, write_script
from pysan.plans.script_spec import NO_SCRIPT, can_script, note_script_spec
from pysan.policy.fields import path
from pysan.policy.policy import SETTINGS, Policy, flag, load_policy
from pysan.policy.settings import Limits, Reading, Reporting, Targets
from pysan.policy.text_files import read_text
from pysan.publishing.atomic_files import check_output, write_private
from pysan.publishing.export import SUFFIXES
from pysan.publishing.publish import check_targets, source_files
from pysan.report.files import check_report_files
from pysan.report.measures import build_report, method_claims
from pysan.report.report import Report
from pysan.sources.read import has_tables, open_baskets
from pysan.verification.previous_releases import read_previous

File = str | PathLike[str]

# Where the rows are and where they go may change between plan and apply. What is done to them may not.
_OPEN_TO_APPLY = {member.name for group in (Reading, Targets, Reporting, Limits) for member in fields(group)} | {
    "key_file",
    "previous",
}


class Plan:
    """The policy, the edits and a fingerprint of the source rows. It names the secrets. `pysan.plan` makes one."""

    def __init__(self, planned: Planned, report: Report | None = None, file: File | None = None) -> None:
        self._planned, self._report, self._file = planned, report, file

    def __repr__(self) -> str:
        return f"Plan(method={self._planned.claims['method']!r}, edits={len(self.edits)})"

    @property
    def edits(self) -> pa.Table:
        """Rows of (action, tid, item), all as text. The action is `delete` or `insert`."""
        return self._planned.edits

    @property
    def report(self) -> Report | None:
        """What the edits cost, as measured while planning. None for a plan read from a file."""
        return self._report

    @classmethod
    def load(cls, file: File, *, max_plan_size: int | str | None = None) -> "Plan":
        """Read a plan file of at most `max_plan_size` MB."""
        limit = load_policy(None, {"max_plan_size": max_plan_size}).limits.max_plan_size
        return cls(parse_plan(read_text(path(file), "plan file", limit, "--max-plan-size"), str(file)), file=file)

    def save(self, file: File, *, overwrite: bool = False) -> None:
        """Write a plan file that only its owner can read."""
        check_output(path(file), "The plan", None, [], overwrite)
        write_private(path(file), plan_text(self._planned), overwrite=overwrite)

    def sql(self, into: str | None = None) -> str:
        """The plan as one transaction for the source's database.

        It makes the table `into`, or else the one given to `plan`, or else the source's name with `_public` added.
        """
        planned = self._planned
        if planned.script_spec is None:
            raise InputError(NO_SCRIPT)
        return write_script(planned.script_spec, planned.fingerprint, planned.edits, into)

    def apply(self, source: object, **settings: Any) -> Report:
        """Edit a copy of `source`, verify it as `sanitize` does, and publish it to `out`, `into` or both.

        Raises InputError if the source's rows are no longer those that were planned for.
        """
        planned, rules = self._planned, self._policy(source, settings)
        check_targets(source, rules)
        check_report_files(rules, source_files(source, rules))
        with keep_journal() as journal, open_baskets(source, rules) as baskets:
            with stage("read"):
                if (found := fingerprint(baskets)) != planned.fingerprint:
                    raise InputError(
                        f"The source has changed since the plan was made: its fingerprint is {found}, not "
                        f"{planned.fingerprint}. Nothing was published. Make a new plan."
                    )
            counts = count_source(baskets)
            previous = read_previous(source, counts, rules)
            stats = collect_stats(counts, read_goal(counts, rules), rules)
            stats.index.drop()
            counts.drop()
            release, verdict = edit_and_judge(planned.edits, stats, previous)
            publish_if_met(release, verdict)
            report = build_report("apply", verdict, journal, dict(planned.claims))
        return conclude(report, rules, "Nothing was published. Make a new plan.")

    def _policy(self, source: object, given: dict[str, Any]) -> Policy:
        given = {name: value for name, value in given.items() if value is not None}
        for name in given:
            if name == "policy" or (name in SETTINGS and name not in _OPEN_TO_APPLY):
                setting = flag(name) if name in SETTINGS else "The policy"
                raise InputError(f"{setting} is fixed by the plan. Leave it out, or make a new plan.")
        replaced = {"table", "query"}
        if not replaced & self._planned.settings.keys() or (not replaced & given.keys() and has_tables(source)):
            replaced = set()
        stored = {name: value for name, value in self._planned.settings.items() if name not in replaced}
        rules = load_policy(None, stored | given)
        previous = rules.hiding.previous
        if any(release is None for release in previous) or len(previous) < len(stored.get("previous", ())):
            raise InputError(
                f"The plan was made with {len(stored['previous'])} earlier releases, which must all be at hand. "
                "Give each with --previous."
            )
        return replace(rules, inputs=(*rules.inputs, *([path(self._file)] if self._file else [])))


def plan(
    source: object, *, out: File | None = None, sql: File | None = None, policy: PolicyFile = None, **settings: Any
) -> Plan:
    """Choose and verify the edits that `sanitize` would make, and publish nothing.

    `out` is a file for the plan, and `sql` one for its script, which makes the table `into`.
    """
    rules = load_policy(policy, settings)
    require_goal(rules)
    read_key(rules.release_columns)
    targets, files = rules.targets, {"--out": out, "--sql": sql}
    # A policy file's `out` is its release, which is not written here.
    taken = [*source_files(source, rules), *rules.inputs, targets.out]
    for option, file in files.items():
        if file is not None:
            _check_plan_output(file, option, taken, targets.overwrite)
            taken.append(file)
    check_report_files(rules, taken)
    if sql is not None and engine_name(source) == "spark":
        raise InputError(NO_SCRIPT)
    rules = replace(rules, targets=Targets(into=targets.into, overwrite=targets.overwrite))
    # The script for a file is run in some DuckDB database, whose tables cannot be checked here.
    reading = rules if engine_name(source) else replace(rules, targets=Targets())
    with keep_journal() as journal, ExitStack() as stack:
        method = admit(rules)
        baskets = stack.enter_context(open_baskets(source, reading))
        if sql is not None and not can_script(baskets):
            raise InputError(NO_SCRIPT)
        with stage("read"):
            found = fingerprint(baskets)
        stats, previous, draft = draft_release(source, baskets, rules, method)
        release, verdict = edit_and_judge(draft.edits, stats, previous)
        script_spec = (
            note_script_spec(baskets, release, verdict, stats.supports, previous.keys) if can_script(baskets) else None
        )
        claims = method_claims(method.name, draft.outcome)
        report = build_report("plan", verdict, journal, claims)
    conclude(report, rules, "No plan was written. " + remedy_for(rules))
    made = Plan(Planned(frozen_settings(rules, stats.goal), found, claims, script_spec, draft.edits), report)
    if sql is not None:
        opening = PSQL_OPENING if engine_name(source) == "postgres" else ""
        write_private(path(sql), opening + made.sql(), overwrite=targets.overwrite)
        notice(f"Wrote the SQL script {sql}.")
    if out is not None:
        made.save(out, overwrite=targets.overwrite)
        notice(f"Wrote the plan {out}. Nothing is published until it is applied.")
    return made


def _check_plan_output(file: File, option: str, taken: list[object], overwrite: bool) -> None:
    if path(file).suffix.lower() in SUFFIXES:
        raise InputError(
            f"{option} {file} would look like a release, but a plan names the secrets. Give a name such as "
            f"{'plan.json' if option == '--out' else 'plan.sql'}."
        )
    check_output(path(file), option, None, taken, overwrite)
