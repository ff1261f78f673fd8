"""Every check, in the order in which it is made. `sanitize`, `plan`, `apply`, `verify` and `compare` all run these."""

from pysan.verification.check import Check
from pysan.verification.checks import (
    audit,
    derived_views,
    kept_columns,
    max_deletions,
    max_disclosure,
    max_value_change,
    must_keep,
    never_edit,
    orders,
    reading,
    rewritten_columns,
    secrets,
    selectors,
    totals,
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
    "totals": totals.check,
    "never-edit": never_edit.check,
    "max-value-change": max_value_change.check,
    "max-deletions": max_deletions.check,
    "max-disclosure": max_disclosure.check,
    "previous releases": unions.check,
    "views": views.check,
    "views of all releases": union_views.check,
    "derived views": derived_views.check,
    "kept columns": kept_columns.check,
    "rewritten columns": rewritten_columns.check,
    "audit": audit.check,
    "second table": orders.check,
    "warnings": warnings.check,
}
