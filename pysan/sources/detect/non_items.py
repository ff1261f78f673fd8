"""The cells of a basket's row that are no items: an id or a count before them, and padding after."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pysan.sources import clues
from pysan.sources.formats.cells import width_of
from pysan.sources.interpretation import ROW_NUMBERS, Doubt, Inference, Sureness

Rows = Sequence[Sequence[str]]
_ENOUGH = 10  # rows, from which a regularity is no chance


@dataclass(frozen=True)
class Leading:
    cells: int = 0
    has_ids: bool = False  # the first of them is the tid


def find_leading(rows: Rows, first_column: str, padding: str) -> Inference[Leading]:
    """`first_column` is the name by which --tid would ask for the first cells."""
    rows = [[cell for cell in cells if cell != padding] or [""] for cells in rows] if padding else rows
    if are_counts(rows):
        return Inference(Leading(1), "the first cell counts the others", Sureness.LIKELY)
    answers = (rule(rows, (first_column,)) for rule in RULES) if len(rows) > 2 else ()
    found = next(filter(None, answers), Inference(Leading(), "", Sureness.SURE))
    rest = [cells[1:] or [""] for cells in rows]
    second_ids = len(rows) >= _ENOUGH and ids_of_their_own_form(rest, (first_column,))
    if found.value.cells and (are_counts(rest) or second_ids):
        found = found.about(Leading(2, found.value.has_ids))
    return past_details(found, rows)


def past_details(found: Inference[Leading], rows: Rows) -> Inference[Leading]:
    """An order's date or amount may stand between its id and its items."""
    for what, has_form in (("a date", clues.is_date), ("an amount", clues.is_price)):
        count = found.value.cells
        if count and _only_first([cells[count:] for cells in rows], has_form):
            more = Leading(count + 1, found.value.has_ids)
            found = Inference(more, f"cell {count + 1} of each line is {what}", Sureness.LIKELY).after(found)
    return found


def end_in_amounts(rows: Rows, leading: int) -> bool:
    return _only_first([list(filter(None, reversed(cells[leading:]))) for cells in rows], clues.is_price)


def _only_first(rows: Rows, has_form: Callable[[str], bool]) -> bool:
    """Whether each row starts with a cell of this form and has items after it, none of which has the form."""
    if len(rows) < _ENOUGH or not all(any(cells[1:]) and has_form(cells[0]) for cells in rows):
        return False
    return len({cells[0] for cells in rows}) > 2 and not any(has_form(cell) for cells in rows for cell in cells[1:])


def are_counts(rows: Rows) -> bool:
    sizes = [sum(map(bool, cells[1:])) for cells in rows]
    varied = len(rows) >= _ENOUGH // 2 and len(set(sizes)) > 1
    return varied and all(cells[0] == str(size) for cells, size in zip(rows, sizes, strict=True))


def ids_of_their_own_form(rows: Rows, _: tuple[str]) -> Inference[Leading] | None:
    firsts = [cells[0] for cells in rows]
    if len(set(firsts)) == len(rows) and _differ_in_form(rows):
        return Inference(Leading(1, has_ids=True), "the first cells look like no item", Sureness.LIKELY)
    return None


def row_numbers(rows: Rows, tid: tuple[str]) -> Inference[Leading] | None:
    """They count up, and may start again where files were joined."""
    numbers = _whole_numbers(rows)
    restarts = [b for a, b in pairwise(numbers) if b != a + 1]
    if len(numbers) < _ENOUGH // 2 or len(restarts) * 5 > len(numbers) or any(start > 1 for start in restarts):
        return None
    if max(map(width_of, rows)) < 2:
        return None
    doubts = () if len(rows) >= _ENOUGH else (_are_items(tid),)
    return Inference(Leading(1, has_ids=not restarts), "the first cells count up", Sureness.LIKELY, doubts)


def ids_that_never_recur(rows: Rows, tid: tuple[str]) -> Inference[Leading] | None:
    """Each first cell is new, while the items after it come again and again."""
    firsts = [cells[0] for cells in rows]
    if len(rows) < _ENOUGH or len(set(firsts)) < len(rows) or not all(map(clues.has_digit, firsts)):
        return None
    others = Counter(cell for cells in rows for cell in cells[1:] if cell)
    rising = bool(numbers := _whole_numbers(rows)) and numbers == sorted(numbers)
    shuffled = bool(numbers) and max(numbers) - min(numbers) < len(rows)
    if others and len(others) * 2 <= others.total() and (rising or shuffled or others.keys().isdisjoint(firsts)):
        return Inference(Leading(1, has_ids=True), "no first cell comes twice", Sureness.GUESS, (_are_items(tid),))
    return None


def ids_on_several_lines(rows: Rows, tid: tuple[str]) -> Inference[Leading] | None:
    """An attribute's values also keep to the first place, so these stay items."""
    firsts = [cells[0] for cells in rows]
    if _differ_in_form(rows) and clues.count_repeats(firsts) and len(set(firsts)) * 4 > len(rows):
        doubt = Doubt("the first cell of a line is its tid", {"tid": tid}, {"tid": (ROW_NUMBERS,)})
        return Inference(Leading(), "the first cells repeat, so they are items", Sureness.GUESS, (doubt,))
    return None


RULES: tuple[Callable[[Rows, tuple[str]], Inference[Leading] | None], ...] = (
    ids_of_their_own_form,
    row_numbers,
    ids_that_never_recur,
    ids_on_several_lines,
)


def find_padding(rows: Rows) -> str:
    """A word such as R's NA that fills up short rows: it comes twice in some row, and never before an item."""
    repeated = (cells[-1] for cells in rows if len(cells) > 1 and cells[-1] == cells[-2])
    word = next((cell for cell in repeated if cell and (clues.is_blank(cell) or cell in ("0", "0.0", "-", "?"))), "")
    is_last = all(b in (word, "") for cells in rows for a, b in pairwise(cells) if a == word)
    return word if word and is_last else ""


def _differ_in_form(rows: Rows) -> bool:
    outlines = {clues.outline(cells[0]) for cells in rows}
    others = {clues.outline(cell) for cells in rows for cell in cells[1:] if cell}
    return len(outlines) == 1 and clues.has_digit(rows[0][0]) and bool(others) and outlines.isdisjoint(others)


def _whole_numbers(rows: Rows) -> list[int]:
    firsts = [cells[0] for cells in rows]
    return list(map(int, firsts)) if all(first.isdecimal() and len(first) < 19 for first in firsts) else []


def _are_items(tid: tuple[str]) -> Doubt:
    return Doubt("the first cell of a basket is an item", {"tid": (ROW_NUMBERS,)}, {"tid": tid})
