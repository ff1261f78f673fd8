"""Brackets that hold no pattern: a support, R's line number, or a list of itemsets."""

import pytest

from pysan import InputError
from pysan.policy.patterns import Pattern
from tests.policy.test_printed_patterns import NUMBERS, secrets


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("1 2 (16)", Pattern.of(["1", "2"])),
        ("1, 2 [16]", Pattern.of(["1", "2"])),
        ("1 (16)", Pattern.of(["1"])),
        ("1 2 => 3 (16)", Pattern.of(["3"], ["1", "2"])),
        ("1   0.40   (16)", Pattern.of(["16"])),
    ],
)
def test_a_support_in_brackets_is_no_item(line, pattern):
    assert secrets([line], NUMBERS, min_confidence=0.6) == {pattern}


@pytest.mark.parametrize("line", ["[1] 2 3", "[[1, 2], [3, 4]]", "[((1, 2), 16), ((3, 4), 12)]"])
def test_a_vector_or_a_list_of_itemsets_is_refused(line):
    with pytest.raises(InputError, match="not understood"):
        secrets([line], NUMBERS, min_confidence=0.6, allow_absent=True)
