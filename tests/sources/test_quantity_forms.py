"""Quantities as shops write them."""

import pytest

from pysan.sources.item_names import without_quantities


@pytest.mark.parametrize(
    "form", ["{1} x {0} ($2.50)", "{1} x {0} @ 2.50", "{1} - {0}", "{0}|{1}", "{0} @ {1}", "{0}, {1}"]
)
def test_the_name_is_found(form):
    names = {form.format(name, amount): name for name in ("tea", "oat milk") for amount in (1, 2)}
    assert without_quantities(list(names)) == names
