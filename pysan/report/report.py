"""The report of a run."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 1


class Report(Mapping[str, Any]):
    """The keys of the JSON report, readable as `report["lost"]` or `report.lost`. It names the secrets.

    A report is true only if it passed, so `assert pysan.verify(...)` means what it says.

    Example:
        >>> report = pysan.verify("shop.csv", hide="secrets.txt", min_support="2%")
        >>> bool(report), report.exposed, report["patterns"][0]["pattern"]
        (False, 2, 'beer, nappies')
    """

    def __init__(
        self, figures: Mapping[str, Any], release: pa.Table | None = None, orders: pa.Table | None = None
    ) -> None:
        self._figures = {"format_version": FORMAT_VERSION, **figures}
        self._release, self._orders = release, orders

    @property
    def release(self) -> pa.Table:
        """The verified release, as an Arrow table, where neither `out` nor `into` was given. Otherwise None."""
        return self._release

    @property
    def orders(self) -> pa.Table:
        """Beside `release`, the second table, where `orders` was given. Otherwise None."""
        return self._orders

    def __getitem__(self, key: str) -> Any:
        return self._figures[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._figures:
            raise AttributeError(f"The report has no key {key!r}")
        return self._figures[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._figures]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __bool__(self) -> bool:
        """A comparison has passed if any of its methods has."""
        return bool(self["passed"]) if "passed" in self else any(row["passed"] for row in self.get("methods", ()))

    def __repr__(self) -> str:
        shown = (f"{key}={self[key]!r}" for key in ("method", "passed", "exposed", "lost", "deleted") if key in self)
        return f"Report({', '.join(shown)})"

    def _repr_html_(self) -> str:
        """For a notebook."""
        from pysan.report.page import to_notebook

        return to_notebook(self._figures)

    def to_dict(self) -> dict[str, Any]:
        """A copy that shares nothing with the report."""
        return deepcopy(self._figures)

    def to_json(self) -> str:
        """One key a line: an indented list of 50,000 itemsets would bury the figures."""
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in self._figures.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"
