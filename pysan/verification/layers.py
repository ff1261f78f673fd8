"""The three layers under the threshold, from section 8 of Gkoulalas-Divanis and Verykios."""

from collections.abc import Sequence
from typing import Any

from pysan.problem.arrays import Ints
from pysan.verification.check import Evidence


def layers_of(evidence: Evidence) -> list[dict[str, Any]]:
    """Empty if no secret occurs under the threshold."""
    estimate, supports = evidence.disclosure, evidence.counted.supports
    secret = [supports[items] for items in {pattern.items for pattern in evidence.goal.secrets}]
    hidden = [support for support in secret if 0 < support < estimate.min_count]
    return layers(estimate.lattice.support, estimate.min_count, estimate.min_count - estimate.reach, hidden)


def layers(mined: Ints, min_count: int, mined_to: int, secret_supports: Sequence[int]) -> list[dict[str, Any]]:
    """Layer 1 lies above every secret, layer 2 spans the secrets' supports, and layer 3 is the rest.

    `mined` has the support of every itemset down to `mined_to`. In a layer that goes lower, the count of itemsets
    is a lower bound, and so `complete` is false. A layer that is known to be empty has no supports.
    """
    if not secret_supports:
        return []
    most, least = max(secret_supports), min(secret_supports)
    rows = []
    for number, (highest, lowest) in enumerate([(min_count - 1, most + 1), (most, least), (least - 1, 1)], 1):
        inside = mined[(mined >= lowest) & (mined <= highest)]
        secrets = [support for support in secret_supports if lowest <= support <= highest]
        known = [*inside.tolist(), *(support for support in secrets if support < mined_to)]
        complete = lowest >= mined_to or lowest > highest
        # Unless an itemset was seen, the top of the layer is only known to lie under what was mined.
        top = max(known, default=min(highest, mined_to - 1))
        rows.append(
            {
                "layer": number,
                "supports": None if complete and not known else [top, lowest],
                "itemsets": len(known),
                "secrets": len(secrets),
                "complete": complete,
            }
        )
    return rows
