"""The policy that made a release also verifies it, where a tid of several columns became one pseudonym."""

import pysan
from tests.editing.order_lines import order_lines, table_of

POLICY = {"tid": "customer,tid", "item": "item", "hide": ["a, b"], "min_support": 15, "tids": "pseudonyms"}


def test_the_release_is_verified_without_its_original(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", "a-long-key-for-these-tests")
    source = table_of(order_lines(1, count=100))
    assert pysan.verify(pysan.sanitize(source, method="max-accuracy", **POLICY).release, **POLICY).passed
    assert pysan.verify(source, **POLICY).exposed == 1
