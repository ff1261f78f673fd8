"""From a pattern as it was written to the items that the data has."""

from collections.abc import Iterable
from typing import TypeVar

from pysan.errors import InputError, did_you_mean
from pysan.feedback import notice, warn
from pysan.policy.hide_file import Name, Sides, read_line, refuse_misread_selector, refuse_misreading
from pysan.policy.patterns import Line, Pattern, Written
from pysan.policy.selectors import ANY, ItemTable, Members, Selector, select_items
from pysan.policy.settings import Hiding
from pysan.policy.vocabulary import Vocabulary

T = TypeVar("T")
_MOST_ABSENCES_NAMED = 20


class Matcher:
    def __init__(
        self, vocabulary: Vocabulary, item_table: ItemTable, hiding: Hiding, absent_warning: str | None
    ) -> None:
        self._vocabulary, self._item_table, self._hiding = vocabulary, item_table, hiding
        self._absent_warning = absent_warning
        described = [value for rows in item_table.columns.values() for _, value in rows if " " in value]
        self._names = Vocabulary([*described, *vocabulary.labels], vocabulary.kind) if described else vocabulary
        self.absent: set[str] = set()

    def match(self, written: Written) -> Pattern | Selector | None:
        """None for a line that holds no pattern."""
        if isinstance(written, Line):
            sides, line = read_line(written, self._names), written
        else:
            sides = [[Name(item, True) for item in side] for side in (written.antecedent, written.consequent) if side]
            line = Line(str(written), f"pattern {str(written)[:200]}")
        if sides is None:
            return None
        self._check_length(sides, line)
        *left, right = ([self._place(name, line) for name in side] for side in sides)
        antecedent = left[0] if left else []
        labels = [[place for place in side if isinstance(place, str)] for side in (antecedent, right)]
        if set(labels[0]) & set(labels[1]):
            raise InputError(f"{line.origin}: an item is on both sides of the rule. Keep it on one.")
        if labels == [antecedent, right]:
            return Pattern.of(labels[1], labels[0])
        return Selector(line.text.strip(), _members(right), _members(antecedent))

    def match_pattern(self, written: Written) -> Pattern | None:
        found = self.match(written)
        if isinstance(found, Selector):
            raise InputError(f"{found.text!r} is a selector, which only `hide` takes. Name the items.")
        return found

    def match_table(self, table: Iterable[tuple[Written, T]]) -> dict[Pattern, T]:
        values: dict[Pattern, T] = {}
        for written, value in table:
            if (pattern := self.match_pattern(written)) and values.setdefault(pattern, value) != value:
                raise InputError(f"{pattern} is given both {values[pattern]} and {value}. Keep one.")
        return values

    def sum_up(self) -> None:
        if (more := len(self.absent) - _MOST_ABSENCES_NAMED) > 0:
            say = notice if self._hiding.allow_absent else warn
            say(f"The data also lacks {more:,} more of the items that the patterns name.")

    def _check_length(self, sides: Sides, line: Line) -> None:
        length, limit = len({name.text for side in sides for name in side}), self._hiding.max_pattern_length
        if length > limit:
            raise InputError(
                f"{line.origin}: the pattern has {length:,} items, and the limit is {limit:,}. "
                "Put one pattern on a line, or raise --max-pattern-length."
            )

    def _place(self, name: Name, line: Line) -> str | Members:
        """An item's label, or the items that a selector's name stands for."""
        if (label := self._vocabulary.find(name.text)) is not None:
            return label
        if name.text == ANY and not name.literal:
            return None
        members = select_items(name.text, self._vocabulary, self._item_table, literal=name.literal)
        if members:
            return members if len(members) > 1 or ANY in name.text or "=" in name.text else min(members)
        if members is not None:
            refuse_misread_selector(name, line, self._vocabulary)
            self._report_absent(name.text, f"{line.origin}: the selector {name.text[:200]!r} matches no item.")
            return members
        refuse_misreading(name, line, self._vocabulary)
        if name.text not in self.absent and len(self.absent) < _MOST_ABSENCES_NAMED:
            cause = f"{line.origin}: the data has no item {name.text[:200]!r}.{self._closest(name.text, line)}"
            self._report_absent(name.text, cause)
        self.absent.add(name.text)
        return name.text

    def _closest(self, name: str, line: Line) -> str:
        # A line without commas was split at its spaces, but may have been meant as one name.
        whole = line.text.strip() if "," not in line.text else name
        spaced = [label for label in self._names.labels if " " in label] if whole != name else []
        return did_you_mean(whole[:200], spaced) or did_you_mean(name[:200], self._names.labels)

    def _report_absent(self, name: str, cause: str) -> None:
        self.absent.add(name)
        if self._hiding.allow_absent:
            notice(f"{cause} --allow-absent accepts that.")
        elif self._absent_warning is not None:
            warn(f"{cause} {self._absent_warning}")
        else:
            raise InputError(f"{cause} Correct the name, or accept it with --allow-absent.")


def _members(places: list[str | Members]) -> tuple[Members, ...]:
    return tuple(frozenset([place]) if isinstance(place, str) else place for place in places)
