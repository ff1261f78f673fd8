"""`audit`: look for the secrets as the recipient's analyst would."""

from dataclasses import replace
from typing import Unpack

from pysan.api.documenting import with_settings
from pysan.api.keywords import AuditKeywords, File, Names, Patterns, Share
from pysan.api.verify import judge_release
from pysan.feedback import keep_journal
from pysan.policy.commands import policy_for
from pysan.report.report import Report


@with_settings("audit")
def audit(
    release: object,
    *,
    hide: Patterns | None = None,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    original: object = None,
    original_table: str | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    policy: File | None = None,
    **settings: Unpack[AuditKeywords],
) -> Report:
    """Play the recipient: each analysis ranks its guesses from `release` alone, and `hide` marks the answers.

    Args:
        release: Any source, as for `sanitize`.
        original: The table before it was edited, to check the secrets' names against. No analysis sees it.
        original_table: The original's table, where `table` names the release.

    Returns:
        The report, with `found` and each pattern's `found_by`. It is false if a secret was found.

    Example:
        >>> release = pysan.sanitize("shop.csv", hide="secrets.txt", min_support="2%").release
        >>> assert pysan.audit(release, hide="secrets.txt", min_support="2%")["found"] > 0
    """
    arguments = locals()
    with keep_journal() as journal:
        loaded = policy_for("audit", arguments)
        strong = replace(loaded, protection=replace(loaded.protection, protect="strong"))
        return judge_release("audit", release, original, original_table, strong, journal)
