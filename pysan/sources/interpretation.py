"""How a source was understood, on what evidence, and how else it might be meant."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Generic, TypeVar

from pysan.policy.settings import Reading

T = TypeVar("T")
U = TypeVar("U")
ROW_NUMBERS = "none"  # as --tid: no column names the transaction, so each row is one


class Sureness(IntEnum):
    GUESS = 1  # nothing speaks against it
    LIKELY = 2  # the values speak for it
    SURE = 3  # a flag, a name or a type says so


@dataclass(frozen=True)
class Doubt:
    """Another reading that is plausible. Both readings are given as the settings that ask for them."""

    condition: str  # completes "if ..."
    other: Mapping[str, Any]
    taken: Mapping[str, Any]
    # The other reading is about as likely as the one taken, so no support is reported on which the two differ.
    even: bool = False

    def applied_to(self, reading: Reading) -> Reading:
        return replace(reading, **self.other)

    @property
    def remedy(self) -> str:
        return f"Give {as_flags(self.other)} if that is so, or {as_flags(self.taken)} if not."


@dataclass(frozen=True)
class Inference(Generic[T]):
    """What a rule of detection answers."""

    value: T
    evidence: str  # a clause; empty where a flag decided
    sureness: Sureness
    doubts: tuple[Doubt, ...] = ()

    def about(self, value: U) -> "Inference[U]":
        """The same grounds, for what follows from this value."""
        return Inference(value, self.evidence, self.sureness, self.doubts)

    def after(self, earlier: "Inference[Any]") -> "Inference[T]":
        """This value, on the grounds of both."""
        evidence = "; ".join(filter(None, (earlier.evidence, self.evidence)))
        return Inference(self.value, evidence, min(self.sureness, earlier.sureness), earlier.doubts + self.doubts)


@dataclass(frozen=True, eq=False)
class Interpretation:
    """What is known of how staged rows were read."""

    reading: Reading = field(default_factory=Reading)
    how: str = ""
    evidence: str = ""
    sureness: Sureness = Sureness.SURE  # of the least sure rule
    doubts: tuple[Doubt, ...] = ()
    tid_sureness: Sureness | None = None  # None where the user named the tid, or rows are numbered
    tid_is_index: bool = False  # the row labels of pandas or R
    item_found: bool = False  # the item's column was not named by the user
    other_columns: tuple[str, ...] = ()  # of a table with a row per item
    rows_without_tid: int = 0
    rounded_tid: str | None = None  # an example, if a spreadsheet has rounded the tids

    def __str__(self) -> str:
        why = f" {'A guess' if self.sureness is Sureness.GUESS else 'Why'}: {self.evidence}."
        return f"{self.how}.{why if self.evidence else ''}"


def as_flags(settings: Mapping[str, Any]) -> str:
    def spelled(value: object) -> str:
        text = ",".join(value) if isinstance(value, tuple) else str(value)
        return text if text.replace(",", "").replace("_", "").isalnum() else f'"{text}"'

    return " ".join(f"--{name.replace('_', '-')} {spelled(value)}" for name, value in settings.items())
