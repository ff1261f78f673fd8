"""Items whose names differ, and which a recipient could still take for one."""

from collections.abc import Sequence

from pysan.feedback import notice, warn
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.baskets import Baskets
from pysan.sources.interpretation import as_flags
from pysan.sources.item_names import spelling_key, tidy
from pysan.sources.variants import Difference, Variant, find_variants
from pysan.verification.misreading.counting import OtherReading, TakenReading

_MOST_WARNINGS = 20


def variants_in(taken: TakenReading, baskets: Baskets, labels: Sequence[str], transaction_count: int) -> list[Variant]:
    """`baskets` are the rows as taken, or under another reading."""
    if baskets.shape.item.kind is not Kind.TEXT and taken.names.issubset(labels):
        return []
    found = find_variants(labels, taken.names, taken.policy.reading, baskets.row_count == transaction_count)
    # A secret that names both spellings has told them apart.
    together = {(a, b) for secret in taken.goal.secrets for a in secret.items for b in secret.items} if found else ()
    return [variant for variant in found if (variant.label, variant.name) not in together]


def try_variants(taken: TakenReading) -> list[str]:
    """Count the secrets with each variant as the item that it may stand for. Returns what was tried."""
    size = taken.transaction_count
    variants = variants_in(taken, taken.baskets, taken.labels, size)
    if not variants:
        return []
    with taken.engine.scratch() as scratch:
        pairs = taken.renamed(scratch, taken.baskets.rows, taken.labels, [(v.label, v.name) for v in variants])
        there = taken.count(pairs, size)
    for pattern, status in there.items():
        if own := [variant for variant in variants if variant.name in pattern.items]:
            other = _as_reading(own, taken)
            taken.refuse_if_shown(other, {pattern: status}, size)
            if status.exposed and pattern in taken.statuses and status.support > taken.statuses[pattern].support:
                warn(f"If {other.condition}, the support of {pattern} is {status.support:,}. {other.remedy}")
    return [describe(variants)]


def describe(variants: Sequence[Variant]) -> str:
    first = min(variants, key=lambda variant: (-len(variant.differences), len(variant.label)))
    more = f" (and {len(variants) - 1:,} more like it)" if variants[1:] else ""
    verb = "is a list that holds" if Difference.LIST in first.differences else "stands for"
    return f"the item {first.label[:80]!a} {verb} {first.name!a}{more}"


def _as_reading(variants: Sequence[Variant], taken: TakenReading) -> OtherReading:
    differences = {difference for variant in variants for difference in variant.differences}
    steps: list[str] = []
    flags: dict[str, str] = {}
    refusal: dict[str, str] = {}
    if Difference.LIST in differences:
        shape = taken.baskets.shape
        if shape.layout == "long" and taken.engine.can.parse_cells:
            flags |= {"layout": "basket", "item": shape.item.name}
        else:
            steps.append("split the lists into a row for each item, as --query can")
        refusal |= {"layout": "long"} if shape.layout == "long" else {"spellings": "keep"}
    if Difference.QUANTITY in differences:
        flags["quantities"], refusal["quantities"] = "drop", "keep"
    if Difference.STRAY in differences:
        steps.append("export the table with nothing but one kind of separator between its items")
        refusal["spellings"] = "keep"
    if differences & {Difference.UNSEEN, Difference.NUMBER, Difference.AFFIX}:
        refusal["spellings"] = "keep"
        if other_name := next((each.label for each in variants if _needs_other_name(each, taken)), None):
            steps.append(f"write the item as {other_name!a} among the patterns")
        else:
            flags["spellings"] = "merge"
    steps += [f"give {as_flags(flags)}"] * bool(flags)
    remedy = f"If that is so, {' and '.join(steps)}. If not, give {as_flags(refusal)}."
    return OtherReading(describe(variants), remedy, even=differences != {Difference.NUMBER})


def _needs_other_name(variant: Variant, taken: TakenReading) -> bool:
    """Merging gives items one of the names that they have, so it cannot bring back one that the table lacks."""
    if variant.differences - {Difference.UNSEEN, Difference.NUMBER, Difference.AFFIX} or variant.name in taken.labels:
        return False
    return tidy(variant.label) != variant.name


def warn_of_lookalikes(taken: TakenReading) -> None:
    """Names that differ in letter case or Unicode form. No reader merges them unasked, so they stop no run."""
    if taken.baskets.shape.item.kind is not Kind.TEXT:
        return
    named = {item for secret in taken.goal.secrets for item in secret.items}
    alike = Vocabulary(taken.labels).lookalikes(named)
    twins = [(other, name) for name, other in alike if spelling_key(name) != spelling_key(other)]
    if not twins:
        return
    with taken.engine.scratch() as scratch:
        there = taken.count(taken.renamed(scratch, taken.baskets.rows, taken.labels, twins), taken.transaction_count)
    threshold = taken.policy.min_support.count(taken.transaction_count)
    for other, name in twins[:_MOST_WARNINGS]:
        worst = max(
            (each for each in there.values() if name in each.pattern.items), key=lambda s: (s.exposed, s.support)
        )
        message = (
            f"A recipient could merge {name!a} and {other!a}. The support of {worst.pattern} is then "
            f"{worst.support:,}, and the threshold {threshold:,}."
        )
        if _hides_under_other_names(taken.policy) and not worst.exposed:
            notice(message)
        else:
            warn(f"{message} Merge them in the source first.")


def _hides_under_other_names(policy: Policy) -> bool:
    viewing = policy.viewing
    return viewing.derived_views == "hide" or policy.protection.is_strong or any(view.item for view in viewing.view)
