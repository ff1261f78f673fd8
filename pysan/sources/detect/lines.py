"""Whether the lines of a sheet without a header are baskets or a row per item. The first rule that answers wins."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.detect.head import Cells, column_of, count_filled
from pysan.sources.formats.cells import width_of
from pysan.sources.interpretation import Doubt, Inference, Sureness

# The value is a --layout, or None where the rule finds that the lines could be either.
LineLayout = Inference[str | None]


@dataclass(frozen=True)
class Lines:
    rows: list[Cells]
    like: Shape | None

    @cached_property
    def widths(self) -> Counter[int]:
        return Counter(map(width_of, self.rows))

    @property
    def width(self) -> int:
        return self.widths.most_common(1)[0][0]

    @property
    def even_share(self) -> float:
        return self.widths[self.width] / len(self.rows)

    @cached_property
    def firsts(self) -> list[str]:
        return column_of(self.rows, 0)

    @property
    def firsts_repeat(self) -> bool:
        return len(set(self.firsts)) < len(self.firsts)

    @cached_property
    def keyed(self) -> bool:
        """Whether the first cells are ids that look like none of the second."""
        ids = [first for first in self.firsts if not clues.is_blank(first)]
        seconds = map(clues.outline, column_of(self.rows, 1))
        return all(map(clues.has_digit, ids)) and set(map(clues.outline, ids)).isdisjoint(seconds)

    @cached_property
    def words_cross(self) -> bool:
        return clues.values_cross_columns(self.rows)

    @cached_property
    def numbers(self) -> list[list[int]]:
        """No rows, unless every cell is a whole number."""
        numbers = [[int(cell) for cell in cells if cell.isdecimal() and len(cell) < 19] for cells in self.rows]
        return numbers if all(len(a) == width_of(b) for a, b in zip(numbers, self.rows, strict=True)) else []

    @property
    def ascending(self) -> bool:
        return bool(self.numbers) and all(a < b for row in self.numbers for a, b in pairwise(row))

    @property
    def cells_repeat(self) -> bool:
        return sum(len(set(filter(None, cells))) < count_filled(cells) for cells in self.rows) * 2 > len(self.rows)


def find_line_layout(lines: Lines) -> LineLayout:
    answers = (rule(lines) for rule in RULES)
    return next(filter(None, answers), Inference(None, "all have about one length", Sureness.GUESS))


def single_cells(lines: Lines) -> LineLayout | None:
    return Inference("basket", "each line has one cell", Sureness.SURE) if max(lines.widths) == 1 else None


def flags_without_names(lines: Lines) -> LineLayout | None:
    others = {cell for cells in lines.rows for cell in cells[1:] if cell}
    wide = len(lines.rows) > 1 and max(lines.widths) > 2
    if wide and all(map(clues.is_flag, others)) and "0" in others and lines.cells_repeat:
        return Inference(None, "they hold flags, but no row names the items", Sureness.LIKELY)
    return None


def ids_and_items(lines: Lines) -> LineLayout | None:
    pairs = lines.width == 2 and (len(lines.widths) == 1 or (lines.firsts_repeat and lines.even_share > 0.75))
    if lines.keyed and pairs:
        return Inference("long", "each line has an id and one more cell", Sureness.LIKELY)
    return None


def ids_and_columns(lines: Lines) -> LineLayout | None:
    if lines.keyed and lines.firsts_repeat and lines.widths[1] * 10 <= len(lines.rows) and not lines.words_cross:
        return Inference(None, "they start with ids that repeat, before several cells", Sureness.LIKELY)
    return None


def like_the_original(lines: Lines) -> LineLayout | None:
    return Inference("basket", "so has the original", Sureness.SURE) if lines.like and lines.like.numbered else None


def ragged(lines: Lines) -> LineLayout | None:
    if lines.even_share < 0.9 or lines.width == 1:
        return Inference("basket", "the lines differ in length", Sureness.LIKELY)
    return None


def words_in_any_place(lines: Lines) -> LineLayout | None:
    if (lines.width > 2 or len(lines.widths) > 1) and lines.words_cross:
        return Inference("basket", "a word may stand at any place in a line", Sureness.LIKELY)
    return None


def sorted_pairs(lines: Lines) -> LineLayout | None:
    """Two numbers a line, the first never falling. Sorted baskets of two items look the same."""
    if not lines.numbers or lines.width != 2 or any(a[0] > b[0] for a, b in pairwise(lines.numbers)):
        return None
    if not lines.ascending or (len(lines.rows) > 20 and len(set(lines.firsts)) > 5 and lines.firsts_repeat):
        doubt = Doubt("each line is a basket of two items", {"layout": "basket"}, {"layout": "long"})
        return Inference("long", "the lines are pairs, sorted by their first number", Sureness.GUESS, (doubt,))
    return None


def ascending_numbers(lines: Lines) -> LineLayout | None:
    if lines.width > 3 and lines.ascending:
        return Inference("basket", "each line's numbers ascend", Sureness.LIKELY)
    return None


def wide_or_alike(lines: Lines) -> LineLayout | None:
    alike = len(set(map(tuple, lines.rows))) == 1
    if lines.width > 2 and (lines.width > 12 or alike) and not lines.cells_repeat:
        return Inference("basket", "no cell comes twice in a line", Sureness.GUESS)
    return None


RULES: tuple[Callable[[Lines], LineLayout | None], ...] = (
    single_cells,
    flags_without_names,
    ids_and_items,
    ids_and_columns,
    like_the_original,
    ragged,
    words_in_any_place,
    sorted_pairs,
    ascending_numbers,
    wide_or_alike,
)
