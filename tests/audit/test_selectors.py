"""What a selector hid can be audited only beside the original."""

import pysan
from tests.editing.order_lines import order_lines, table_of

POLICY = {"tid": "tid", "item": "item", "hide": ["a, *"], "min_support": 15}


def test_an_audit_of_a_selector_without_the_original_says_that_it_was_not_made():
    source = table_of(order_lines(1, count=100))
    release = pysan.sanitize(source, method="max-accuracy", **POLICY).release
    assert pysan.audit(release, original=source, **POLICY)["found"]
    alone = pysan.audit(release, strict=True, **POLICY)
    assert not alone.passed
    assert {each["check"]: each["status"] for each in alone["checks"]}["audit"] == "not made"
