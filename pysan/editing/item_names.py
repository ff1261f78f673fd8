"""The items that `never_edit` and `attributes` name, matched to the data."""

from collections.abc import Iterable

from pysan.errors import InputError, did_you_mean
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Vocabulary


def never_edited(policy: Policy, vocabulary: Vocabulary) -> frozenset[str]:
    return frozenset(item_labels(policy.editing.never_edit, "never_edit", policy, vocabulary))


def item_labels(names: Iterable[str], setting: str, policy: Policy, vocabulary: Vocabulary) -> list[str]:
    """With --allow-absent, a name that the data lacks is passed over."""
    labels = {name: vocabulary.find(name) for name in names}
    for name, label in labels.items():
        if label is None and not policy.hiding.allow_absent:
            raise InputError(
                f"{setting}: the data has no item {name[:200]!r}.{did_you_mean(name[:200], vocabulary.labels)} "
                "Correct the name, or accept it with --allow-absent."
            )
    return list(dict.fromkeys(label for label in labels.values() if label is not None))
