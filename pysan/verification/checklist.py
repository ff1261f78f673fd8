"""Every check, in the order in which it is made. `sanitize`, `plan`, `apply`, `verify` and `compare` all run these."""

from pysan.verification.check import Check
from pysan.verification.checks import (
    audit,
    derived_views,
    kept_columns,
    max_deletions,
    max_disclosure,
    must_keep,
    reading,
    rewritten_columns,
    secrets,
    selectors,
    union_views,
    unions,
    views,
    warnings,
)

CHECKS: dict[str, Check] = {
    "secrets": secrets.check,
    "reading": reading.check,
    "selectors": selectors.check,
    "must-keep": must_keep.check,
    "max-deletions": max_deletions.check,
    "max-disclosure": max_disclosure.check,
    "previous releases": unions.check,
    "views": views.check,
    "views of all releases": union_views.check,
    "derived views": derived_views.check,
    "kept columns": kept_columns.check,
    "rewritten columns": rewritten_columns.check,
    "audit": audit.check,
    "warnings": warnings.check,
}
