"""No more pairs are deleted than --max-deletions allows."""

from pysan.feedback import warn
from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    limit = evidence.policy.search.max_deletions
    if limit is None:
        return Finding.not_asked("The policy has no --max-deletions.")
    if evidence.original is None:
        warn("--max-deletions was not checked: deletions are counted against the original. Give --original.")
        return Finding.not_made("Deletions cannot be counted without --original.")
    deleted = evidence.original.differences.deleted
    faults = [f"{deleted:,} pairs are deleted, more than --max-deletions {limit:,}"] if deleted > limit else []
    return Finding.of(faults, f"{deleted:,} pairs are deleted, of at most {limit:,}.")
