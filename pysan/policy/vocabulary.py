"""The items that a table has, and how a written name finds one."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from enum import Enum
from functools import cached_property
from uuid import UUID


class Kind(Enum):
    """What a column holds, as far as comparing and ordering its values goes."""

    TEXT = "text"
    INTEGER = "integer"
    NUMBER = "number"
    UUID = "uuid"
    TIME = "time"
    OTHER = "other"


class Vocabulary:
    """Items by label. A label is the item as the database casts it to text."""

    def __init__(self, labels: Iterable[str], kind: Kind = Kind.TEXT) -> None:
        self.kind = kind
        self._labels = {self._value(label): label for label in labels}

    @property
    def labels(self) -> Iterable[str]:
        return self._labels.values()

    def find(self, name: str) -> str | None:
        """The label of the item that equals `name` in the column's type."""
        found = self._labels.get(self._value(name))
        if found is None and self.kind is Kind.TEXT and not name.isascii():
            # Editors differ in how they store an accent, and the user sees no difference.
            return self._composed.get(unicodedata.normalize("NFC", name))
        return found

    @cached_property
    def _composed(self) -> dict[str, str]:
        return {unicodedata.normalize("NFC", label): label for label in sorted(self.labels) if not label.isascii()}

    @cached_property
    def marked(self) -> list[str]:
        """The labels that a hide file would misread without quotes."""
        return sorted(label for label in self.labels if re.search("^#|[-=]>|,", label))

    def lookalikes(self, labels: Iterable[str]) -> list[tuple[str, str]]:
        """Pairs of one of `labels` and another item that differs only in case, spacing or Unicode form."""
        if self.kind is not Kind.TEXT:
            return []
        named: dict[str, list[str]] = {}
        for label in sorted(set(labels)):
            named.setdefault(_fold(label), []).append(label)
        if not named:
            return []
        return sorted(
            (label, other) for other in self.labels for label in named.get(_fold(other), ()) if label != other
        )

    def _value(self, name: str) -> object:
        with suppress(ArithmeticError, ValueError):
            if self.kind in (Kind.INTEGER, Kind.NUMBER) and "_" not in name and (number := Decimal(name)).is_finite():
                return number
            if self.kind is Kind.UUID:
                return UUID(name)
            if self.kind is Kind.TIME:
                return datetime.fromisoformat(name)
        return name


def _fold(label: str) -> str:
    visible = "".join(c for c in label if unicodedata.category(c) != "Cf") if not label.isascii() else label
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
