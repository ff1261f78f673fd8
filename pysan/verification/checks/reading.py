"""The secrets were counted in the table that the recipient will see, and not in a misreading of it.

A secret that shows only under another plausible reading is a question for the user, so that raises InputError.
"""

from pysan.feedback import notice, warn
from pysan.verification.check import Evidence, Finding
from pysan.verification.misreading.guard import scrutinize, taken_reading
from pysan.verification.misreading.names import try_variants, warn_of_lookalikes
from pysan.verification.misreading.signs import sign_of_absence


def check(evidence: Evidence) -> Finding:
    goal, policy, original = evidence.goal, evidence.policy, evidence.original
    release = taken_reading(evidence.counts, evidence.counted.supports, goal, policy)
    source = taken_reading(original.stats.counts, original.stats.supports, goal, policy) if original else release
    tried = try_variants(release)
    # A release that this run made was never read, and carries the interpretation of its source.
    was_read = release.baskets.interpretation is not source.baskets.interpretation
    found = [scrutinize(table) for table in ((source, release) if was_read else (source,))]
    tried = list(dict.fromkeys([*tried, *(condition for each in found for condition in each.tried)]))
    signs = list(dict.fromkeys(sign for each in found for sign in each.signs))
    for sign in signs:
        warn(sign)
    if absence := sign_of_absence(source):
        (notice if policy.hiding.allow_absent else warn)(absence)
        signs.append(absence)
    warn_of_lookalikes(release)

    reason = "No other reading is plausible."
    if tried:
        reason = f"No further secret shows if {', or if '.join(tried)}."
    read = release.baskets.interpretation
    reading = {"how": read.how, "why": read.evidence, "sureness": read.sureness.name.lower(), "others_tried": tried}
    return Finding.of([], " ".join([reason, *signs]), reading=reading, warning_signs=signs)
