"""`sanitize`: choose the edits, apply them to a copy, verify, publish."""

from contextlib import ExitStack
from typing import Any

from pysan.api.common import PolicyFile, require_goal
from pysan.api.steps import (
    conclude,
    draft_release,
    edit_and_judge,
    publish_if_met,
    remedy_for,
)
from pysan.feedback import keep_journal
from pysan.methods.admission import admit
from pysan.policy.policy import load_policy
from pysan.publishing.publish import check_targets, source_files
from pysan.report.files import check_report_files
from pysan.report.measures import build_report, method_claims
from pysan.report.report import Report
from pysan.sources.read import open_baskets


def sanitize(source: object, *, policy: PolicyFile = None, **settings: Any) -> Report:
    """Publish a copy of `source` from which the patterns in `hide` cannot be mined.

    Each setting is a command-line flag with underscores. Raises PolicyNotMetError, having published nothing,
    if the edited copy fails verification.
    """
    rules = load_policy(policy, settings)
    require_goal(rules)
    check_targets(source, rules)
    check_report_files(rules, source_files(source, rules))
    with keep_journal() as journal, ExitStack() as stack:
        method = admit(rules)
        baskets = stack.enter_context(open_baskets(source, rules))
        stats, previous, draft = draft_release(source, baskets, rules, method)
        release, verdict = edit_and_judge(draft.edits, stats, previous)
        publish_if_met(release, verdict)
        report = build_report("sanitize", verdict, journal, method_claims(method.name, draft.outcome))
    return conclude(report, rules, f"Nothing was published. {remedy_for(rules)}")
