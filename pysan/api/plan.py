"""`plan` and `apply`: `sanitize` in two halves, with a review between them."""

from dataclasses import replace
from typing import Any, Unpack

import pyarrow as pa

from pysan.api.common import count_source, require_goal
from pysan.api.documenting import with_settings
from pysan.api.goals import read_goal
from pysan.api.keywords import ApplyKeywords, EditKind, File, Names, Patterns, ProtectionLevel, SearchKeywords, Share
from pysan.api.steps import check_outputs, conclude, deliver, edit_and_judge_once, make_release, remedy_for
from pysan.editing.appending import with_utc_tids
from pysan.editing.pseudonyms import read_key
from pysan.engines.connect import capabilities, is_database
from pysan.errors import InputError
from pysan.feedback import Journal, keep_journal, notice, stage
from pysan.methods.admission import admit
from pysan.mining.source_stats import collect_stats
from pysan.plans.fingerprint import fingerprint
from pysan.plans.plan_file import Planned, frozen_settings, parse_plan, plan_digest, plan_text
from pysan.plans.script import script_file, write_script
from pysan.plans.script_spec import NO_SCRIPT, can_script, note_script_spec
from pysan.policy.commands import SETTINGS_USED, policy_for
from pysan.policy.fields import path
from pysan.policy.policy import SETTINGS, Policy, flag, load_policy
from pysan.policy.settings import Targets
from pysan.policy.text_files import read_text
from pysan.publishing.atomic_files import check_output, write_private
from pysan.publishing.export import SUFFIXES
from pysan.publishing.publish import source_files
from pysan.report.facts import release_facts
from pysan.report.files import check_report_files
from pysan.report.measures import build_report, method_claims
from pysan.report.report import Report
from pysan.sources.baskets import Baskets
from pysan.sources.read import has_tables, open_baskets
from pysan.verification.read_previous import read_previous
from pysan.verification.verdict import Verdict


class Plan:
    """The policy, the edits and a fingerprint of the source rows. It names the secrets. `pysan.plan` makes one."""

    def __init__(self, planned: Planned, report: Report | None = None, file: File | None = None) -> None:
        self._planned, self._report, self._file = planned, report, file

    def __repr__(self) -> str:
        return f"Plan(method={self._planned.claims['method']!r}, edits={len(self.edits)})"

    @property
    def edits(self) -> pa.Table:
        """Rows of (action, tid, item), all as text. The action is `delete` or `insert`.

        If any row is moved or replaced, `from_tid` and `from_item` name the deletion that an insertion comes from.
        """
        return self._planned.edits

    @property
    def digest(self) -> str:
        """The SHA-256 of the policy, the fingerprint and the edits. The plan's report shows it."""
        return plan_digest(self._planned)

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

    @with_settings("apply")
    def apply(
        self,
        source: object,
        *,
        out: File | None = None,
        into: str | None = None,
        table: str | None = None,
        digest: str | None = None,
        **settings: Unpack[ApplyKeywords],
    ) -> Report:
        """Edit a copy of `source`, verify it as `sanitize` does, and publish it.

        Args:
            digest: That of the plan that was approved. Any other plan is refused.

        Returns:
            The report. With neither `out` nor `into`, its `release` is the release, as an Arrow table.

        Raises:
            InputError: The source's rows are no longer those that were planned for.

        Example:
            >>> plan = pysan.plan("shop.csv", hide="secrets.txt", min_support="2%")
            >>> plan.apply("shop.csv", out="approved.parquet", digest=plan.digest).passed
            True
        """
        if digest is not None and str(digest).strip().lower() != self.digest:
            raise InputError(
                f"This is not the plan that was approved: its digest is {self.digest}. Nothing was published. "
                "Give the approved plan, and all 64 digits of its digest."
            )
        with keep_journal() as journal:
            policy = self._policy(source, {"out": out, "into": into, "table": table, **settings})
            check_outputs(source, policy)
            with open_baskets(source, policy) as baskets:
                release, verdict = self._edit_and_judge(source, baskets, policy)
                facts = {
                    **self._planned.claims,
                    "plan_digest": self.digest,
                    **release_facts(source, release, verdict, self._planned.edits),
                }
                baskets.engine.drop(baskets.rows)
                report = deliver("apply", release, verdict, journal, facts)
        return conclude(report, policy, "Nothing was published. Make a new plan.")

    def _edit_and_judge(self, source: object, baskets: Baskets, policy: Policy) -> tuple[Baskets, Verdict]:
        with stage("read"):
            if (found := fingerprint(baskets)) != self._planned.fingerprint:
                raise InputError(
                    f"The source has changed since the plan was made: its fingerprint is {found}, not "
                    f"{self._planned.fingerprint}. Nothing was published. Make a new plan."
                )
        counts = count_source(baskets)
        previous = read_previous(source, counts, policy)
        stats = collect_stats(counts, read_goal(counts, policy), policy)
        return edit_and_judge_once(with_utc_tids(self._planned.edits, baskets.shape), stats, previous)

    def _policy(self, source: object, given: dict[str, Any]) -> Policy:
        given = {name: value for name, value in given.items() if value is not None}
        for name in given:
            if name == "policy" or (name in SETTINGS and name not in SETTINGS_USED["apply"]):
                setting = flag(name) if name in SETTINGS else "The policy"
                raise InputError(f"{setting} is fixed by the plan. Leave it out, or make a new plan.")
        replaced = {"table", "query"}
        if not replaced & self._planned.settings.keys() or (
            not replaced & given.keys() and has_tables(source, self._planned.settings.get("query"))
        ):
            replaced = set()
        stored = {name: value for name, value in self._planned.settings.items() if name not in replaced}
        policy = load_policy(None, stored | given)
        previous = policy.hiding.previous
        if any(release is None for release in previous) or len(previous) < len(stored.get("previous", ())):
            raise InputError(
                f"The plan was made with {len(stored['previous'])} earlier releases, which must all be at hand. "
                "Give each with --previous."
            )
        return replace(policy, inputs=(*policy.inputs, *([path(self._file)] if self._file else [])))


@with_settings("plan")
def plan(
    source: object,
    *,
    hide: Patterns | None = None,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    out: File | None = None,
    sql: File | None = None,
    into: str | None = None,
    orders_into: str | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    method: str | None = None,
    edit: EditKind | None = None,
    protect: ProtectionLevel | None = None,
    policy: File | None = None,
    **settings: Unpack[SearchKeywords],
) -> Plan:
    """Choose and verify the edits that `sanitize` would make, and publish nothing.

    Args:
        source: As for `sanitize`.
        out: A file for the plan.
        sql: A file for its script, which makes the table `into`.

    Example:
        >>> plan = pysan.plan("shop.csv", hide="secrets.txt", min_support="2%")
        >>> plan.report.deleted == len(plan.edits)
        True
    """
    arguments = locals()
    with keep_journal() as journal:
        return _plan(source, out, sql, policy_for("plan", arguments, own=["out"]), journal)


def _plan(source: object, out: File | None, sql: File | None, policy: Policy, journal: Journal) -> Plan:
    require_goal(policy)
    read_key(policy.release_columns)
    targets, files = policy.targets, {"--out": out, "--sql": sql}
    # A policy file's `out` is its release, which is not written here.
    taken = [*source_files(source, policy), *policy.inputs, targets.out, targets.orders_out]
    for option, file in files.items():
        if file is not None:
            _check_plan_output(file, option, taken, targets.overwrite)
            taken.append(file)
    check_report_files(policy, taken)
    if sql is not None and not capabilities(source).run_scripts:
        raise InputError(NO_SCRIPT)
    policy = replace(
        policy, targets=Targets(into=targets.into, orders_into=targets.orders_into, overwrite=targets.overwrite)
    )
    # The script for a file is run in some DuckDB database, whose tables cannot be checked here.
    reading = policy if is_database(source) else replace(policy, targets=Targets())
    method = admit(policy)
    with open_baskets(source, reading) as baskets:
        if sql is not None and not can_script(baskets):
            raise InputError(NO_SCRIPT)
        with stage("read"):
            found = fingerprint(baskets)
        judged = make_release(source, baskets, policy, method)
        release, verdict, edits = judged.release, judged.verdict, judged.draft.edits
        script_spec = None
        if can_script(baskets):
            script_spec = note_script_spec(baskets, release, verdict, judged.stats.supports, judged.previous.keys)
        claims = method_claims(method.name, judged.draft.outcome)
        planned = Planned(frozen_settings(policy, verdict.goal), found, claims, script_spec, edits)
        facts = {**claims, "plan_digest": plan_digest(planned), **release_facts(source, release, verdict, edits)}
        report = build_report("plan", verdict, journal, facts)
    conclude(report, policy, "No plan was written. " + remedy_for(report, policy))
    made = Plan(planned, report)
    if sql is not None and script_spec is not None:
        write_private(path(sql), script_file(script_spec, made.sql()), overwrite=targets.overwrite)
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
