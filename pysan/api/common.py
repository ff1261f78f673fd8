"""Steps that the public functions share."""

from pysan.errors import InputError, PolicyNotMetError
from pysan.feedback import stage
from pysan.mining.index import TableCounts, count_table
from pysan.policy.policy import Policy
from pysan.report.report import Report
from pysan.sources.baskets import Baskets

_FAULTS_NAMED = 5


def require_goal(policy: Policy) -> None:
    if not policy.hiding.hide and policy.hiding.hide_table is None:
        raise InputError("There is no pattern to hide. Give --hide a file with one pattern a line.")
    _ = policy.min_support


def count_source(baskets: Baskets) -> TableCounts:
    if not baskets.row_count:
        raise InputError("The table is empty: no row has both a tid and an item. Check the source and its columns.")
    with stage("read"):
        return count_table(baskets)


def not_met(report: Report, consequence: str) -> PolicyNotMetError:
    named, unnamed = report["faults"][:_FAULTS_NAMED], report["faults"][_FAULTS_NAMED:]
    more = f"; and {len(unnamed):,} more" if unnamed else ""
    message = f"The policy is not met: {'; '.join(named)}{more}. {consequence}"
    if any(check["check"] == "warnings" and check["status"] == "failed" for check in report["checks"]):
        # A program that catches this may not be listening to the log.
        message += f" The first warning: {report['warnings'][0].splitlines()[0]}"
    return PolicyNotMetError(message, report)
