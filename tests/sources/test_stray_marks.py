"""Lines whose first or last item keeps a mark that is no part of its name."""

import pytest

import pysan
from pysan import InputError
from tests.saving import save

BASKETS = [["tea", "jam"], ["jam", "bun", "tea"], ["bun"], ["fig", "tea", "jam", "oil"], ["oil", "fig"]] * 4
POLICY = {"hide": [["tea", "jam"]], "min_support": 12, "derived_views": "off"}
LINES = {
    "semicolons": lambda _, basket: ",".join(basket) + ";" * (3 - len(basket)),
    "id and colon": lambda tid, basket: f"T{tid}: {', '.join(basket)}",
    "arules": lambda tid, basket: f"[{tid}] {{{','.join(basket)}}}",
    "tuples": lambda _, basket: str(tuple(basket)),
}


@pytest.mark.parametrize("form", LINES)
def test_a_secret_behind_stray_marks_stops_the_run(tmp_path, form):
    source = save(tmp_path, "".join(f"{LINES[form](tid, basket)}\n" for tid, basket in enumerate(BASKETS, 1)))
    with pytest.raises(InputError, match=r"may be misread.* support is 12"):
        pysan.verify(source, **POLICY)
