"""A policy's patterns, matched to the items that the data has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.matching import Matcher
from pysan.policy.patterns import Line, Pattern
from pysan.policy.selectors import ItemTable, Selector
from pysan.policy.settings import Hiding
from pysan.policy.thresholds import Threshold
from pysan.policy.vocabulary import Vocabulary

_NEVER = Threshold(1, "1")


@dataclass(frozen=True)
class Goal:
    """What to hide and what to keep, by label. Secrets are sorted, so their order in a file changes nothing."""

    secrets: tuple[Pattern, ...]  # those that were named, and those that the selectors were found to cover
    thresholds: Mapping[Pattern, Threshold]
    weights: Mapping[Pattern, float]
    must_keep: tuple[Pattern, ...]
    selectors: tuple[Selector, ...] = ()
    item_table: ItemTable = field(default_factory=ItemTable)

    @property
    def labels(self) -> set[str]:
        """Every item that a secret or a must-keep itemset names."""
        return {item for pattern in (*self.secrets, *self.must_keep) for item in pattern.items}

    def with_secrets(self, more: Iterable[Pattern], hiding: Hiding) -> "Goal":
        secrets = _in_order({*self.secrets, *more})
        # A rule is under a threshold of 1 only if it never holds or its confidence is low.
        by_confidence = {rule: _NEVER for rule in secrets if rule.is_rule and hiding.hide_by_confidence}
        return replace(self, secrets=secrets, thresholds={**self.thresholds, **by_confidence})


def resolve(
    hiding: Hiding, vocabulary: Vocabulary, absent_warning: str | None = None, item_table: ItemTable | None = None
) -> Goal:
    """Match every name. An unknown one is an error, unless the policy allows it or a warning is given for it."""
    item_table = item_table or ItemTable()
    matcher = Matcher(vocabulary, item_table, hiding, absent_warning)
    hidden = [matcher.match(written) for written in hiding.hide]
    goal = Goal(
        secrets=(),
        thresholds=matcher.match_table(hiding.thresholds),
        weights=matcher.match_table(hiding.weights),
        must_keep=_in_order(filter(None, map(matcher.match_pattern, hiding.must_keep))),
        selectors=tuple(sorted({each for each in hidden if isinstance(each, Selector)}, key=lambda each: each.text)),
        item_table=item_table,
    ).with_secrets((each for each in hidden if isinstance(each, Pattern)), hiding)
    matcher.sum_up()
    _check(goal)
    _warn_of_single_items(hiding, hidden)
    _warn_of_lookalikes(goal, vocabulary, matcher.absent)
    return goal


def _in_order(patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
    return tuple(sorted(set(patterns), key=lambda pattern: (pattern.items, pattern.antecedent)))


def _check(goal: Goal) -> None:
    if not goal.secrets and not goal.selectors:
        raise InputError("There is no pattern to hide. Give --hide a file with one pattern a line.")
    secrets = set(goal.secrets)
    for pattern in goal.thresholds:
        if pattern not in secrets:
            raise InputError(f"{pattern} has a threshold of its own but is not hidden. Add it to the patterns to hide.")
    for pattern in (*goal.weights, *goal.must_keep):
        if pattern.is_rule:
            raise InputError(f"{pattern} is a rule, but weights and must_keep take itemsets. List its items.")


def _warn_of_single_items(hiding: Hiding, hidden: list[Pattern | Selector | None]) -> None:
    items = [each.items[0] for each in hidden if isinstance(each, Pattern) and len(each.items) == 1]
    if len(items) == len(hidden) > 1 and all(isinstance(each, Line) and each.in_list for each in hiding.hide):
        warn(
            f"hide lists {len(items):,} single items, so each is hidden by itself. For one itemset, write "
            f"[{items[:2]}]. If single items are meant, write {[[item] for item in items[:2]]}."
        )


def _warn_of_lookalikes(goal: Goal, vocabulary: Vocabulary, absent: set[str]) -> None:
    named = (item for pattern in goal.secrets for item in pattern.items)
    for label, other in vocabulary.lookalikes(absent.intersection(named)):
        warn(f"The data has {other!a}, not {label!a}, so its patterns are not hidden. Correct the name.")
