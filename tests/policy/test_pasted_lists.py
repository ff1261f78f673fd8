"""Lines pasted from a document, with its bullets, marks and remarks."""

import pytest

from pysan import InputError
from tests.policy.test_printed_patterns import secrets


@pytest.mark.parametrize(
    "line",
    [
        *("- tea, jam", "* tea, jam", "1. tea, jam", "`tea`, `jam`", "tea, jam.", "tea, oat milk, and jam"),
        *("tea, jam (40%)", "tea, jam // why", "Rule: tea -> jam", "*tea* *jam*", "*tea*; jam", "tea, * # all"),
    ],
)
def test_allow_absent_does_not_accept_it(line):
    with pytest.raises(InputError, match="not understood"):
        secrets([line], allow_absent=True, min_confidence=0.6)


@pytest.mark.parametrize("line", ["tea, plum jam", "tea, jam (plum)", "tea, *plum jam*"])
def test_an_absent_name_may_still_hold_an_item(line):
    secrets([line], allow_absent=True)
