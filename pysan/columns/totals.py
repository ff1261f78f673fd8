"""Finding the columns that add up or count a basket's rows."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pysan.columns.giveaway import MOSTLY, ROUNDING, Giveaway, GiveawayKind
from pysan.columns.profile import ColumnReading, Profile, Sample
from pysan.expressions.parsing import write_column
from pysan.expressions.values import NUMBERS
from pysan.problem.arrays import Floats

_MOST_TERMS = 12
_MOST_ITEMS = 300
_LEAST_VALUES = 5  # a line can be fitted to fewer by chance


@dataclass(frozen=True)
class _Formula:
    text: str
    values: Floats  # by basket
    uses: tuple[ColumnReading, ...] = ()


def find_totals(profile: Profile) -> Iterator[Giveaway]:
    numeric = [each for each in profile.further if each.type in NUMBERS and not each.staged.startswith("tid")]
    if not numeric or not (profile.sample.sizes > 1).any():
        return
    sample = profile.sample
    of_baskets = [each for each in numeric if sample.is_per_transaction(each.staged)]
    of_rows = [each for each in numeric if each not in of_baskets]
    # A quantity that is nearly always 1 seems to belong to the transaction.
    quantities = [each for each in of_baskets if (np.abs(sample.numbers(each.staged)) == 1).mean() > 0.5]
    formulas = list(_formulas(profile, of_rows, quantities))
    plain = [each for each in formulas if len(each.uses) < 3]
    for column in of_baskets:
        others = [each for each in of_baskets if each is not column][: _MOST_TERMS // 2]
        exact, rough = ([each for each in some if column not in each.uses] for some in (formulas, plain))
        if found := _total(sample, column, exact, others) or _estimate(sample, column, rough, of_rows[:3]):
            yield found
    for column in of_rows:
        if found := _part_of_total(sample, column, plain):
            yield found


def _formulas(profile: Profile, of_rows: list[ColumnReading], quantities: list[ColumnReading]) -> Iterator[_Formula]:
    sample, columns = profile.sample, [*quantities, *of_rows]
    yield _Formula("COUNT(*)", sample.sizes.astype(float))
    item = write_column(profile.baskets.shape.item.name)
    yield _Formula(f"COUNT(DISTINCT {item})", sample.different_by(sample.basket, "item").astype(float))

    def total(text: str, values: Floats, *uses: ColumnReading) -> _Formula:
        return _Formula(f"SUM({text})", np.bincount(sample.basket, np.nan_to_num(values)).astype(float), uses)

    numbers = {each: sample.numbers(each.staged) for each in columns}
    for a, values in numbers.items():
        yield total(a.written, values, a)
        if a in of_rows:
            yield _Formula(f"AVG({a.written})", total("", values).values / sample.sizes, (a,))
    factors = list(itertools.combinations(columns[:_MOST_TERMS], 2))
    discounts = [each for each, values in numbers.items() if (values == 0).any() or not (values >= 1).any()]
    for a, b in factors:
        yield total(f"{a.written} * {b.written}", numbers[a] * numbers[b], a, b)
    for a, b in factors:
        amount, values = f"{a.written} * {b.written}", numbers[a] * numbers[b]
        for off in (each for each in discounts[:3] if each not in (a, b)):
            yield total(f"{amount} * (1 - {off.written})", values * (1 - numbers[off]), a, b, off)
            yield total(f"{amount} - {off.written}", values - numbers[off], a, b, off)


def _total(
    sample: Sample, column: ColumnReading, formulas: list[_Formula], others: list[ColumnReading]
) -> Giveaway | None:
    stated = sample.numbers(column.staged)[sample.starts]
    for family in (formulas, _with_extras(sample, formulas, others), _scaled(sample, stated, formulas)):
        share, best = max(
            ((_agreement(sample, stated, each.values), each) for each in family),
            key=lambda pair: pair[0],
            default=(0, None),
        )
        if best and share >= MOSTLY:
            gaps = np.abs(stated - best.values)
            text = f"ROUND({best.text}, 2)" if ((gaps > 1e-6) & (gaps <= ROUNDING)).any() else best.text
            setting = f"recompute.{_toml_key(column.column.name)} = {json.dumps(text, ensure_ascii=False)}"
            residual = f"{column.written} - ({text})"
            return Giveaway(column, GiveawayKind.TOTAL, f"is {text} over its transaction", residual, setting)
    return None


def _with_extras(sample: Sample, formulas: list[_Formula], others: list[ColumnReading]) -> Iterator[_Formula]:
    """Such as postage, or a voucher."""
    for other in others:
        extra = sample.numbers(other.staged)[sample.starts]
        for each in (formula for formula in formulas if formula.uses):
            yield _Formula(f"{each.text} + {other.written}", each.values + extra)
            yield _Formula(f"{each.text} - {other.written}", each.values - extra)


def _scaled(sample: Sample, stated: Floats, formulas: list[_Formula]) -> Iterator[_Formula]:
    """Such as with tax, or a flat fee."""
    for each in formulas:
        known = ~np.isnan(stated) & (each.values != 0) & (sample.sizes > 1)
        if len(np.unique(stated[known])) >= _LEAST_VALUES:
            factor = round(float(np.median(stated[known] / each.values[known])), 3)
            fee = round(float(np.median(stated[known] - each.values[known])), 2)
            yield _Formula(f"{factor:g} * {each.text}", factor * each.values)
            yield _Formula(f"{each.text} {'-' if fee < 0 else '+'} {abs(fee):g}", each.values + fee)


def _agreement(sample: Sample, stated: Floats, values: Floats) -> float:
    """The share of baskets of several rows in which the two agree, or 0 if they do so only at one usual value."""
    several = sample.sizes > 1
    agree = np.abs(stated - values) <= ROUNDING
    if agree[several].mean() < MOSTLY:
        return 0
    kinds, counts = np.unique(values[several], return_counts=True)
    usual = kinds[counts.argmax()]
    unusual = several & (values != usual)
    by_chance = agree[unusual].mean() < 1 / 3 if unusual.any() else usual in (0, 1)
    return 0 if by_chance else float(agree[several].mean())


def _estimate(
    sample: Sample, column: ColumnReading, formulas: list[_Formula], of_rows: list[ColumnReading]
) -> Giveaway | None:
    """A total whose terms are not all released. The recipient can fit them, and then look for the misfits."""
    stated = sample.numbers(column.staged)[sample.starts]
    known = ~np.isnan(stated)
    if len(np.unique(stated[known])) < _LEAST_VALUES or known.sum() < 12:
        return None
    closeness, best = max(
        ((_rank_correlation(stated[known], each.values[known]), each) for each in formulas), key=lambda pair: pair[0]
    )
    if closeness >= (0.6 if known.sum() >= 50 else 0.9):
        return Giveaway(column, GiveawayKind.TOTAL, f"rises and falls with {best.text} over its transaction")
    weights = [np.ones(len(sample.basket)), *(np.nan_to_num(sample.numbers(each.staged)) for each in of_rows)]
    if any(_is_sum_by_item(sample, stated, each) for each in weights):
        return Giveaway(column, GiveawayKind.TOTAL, "adds up a fixed amount for each item of its transaction")
    return None


def _rank_correlation(first: Floats, second: Floats) -> float:
    """Of the steps from one basket to the next, so that two columns that merely drift with the tids do not count."""
    ranks = []
    for values in (first, second):
        _, places, counts = np.unique(np.diff(values), return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return 0
        ranks.append((np.cumsum(counts) - counts / 2)[places])
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])


def _is_sum_by_item(sample: Sample, stated: Floats, weights: Floats) -> bool:
    items, known = sample.codes("item"), ~np.isnan(stated)
    if items.max() >= _MOST_ITEMS or known.sum() < 2 * items.max() + 5:
        return False
    amounts = np.zeros((len(stated), items.max() + 1))
    np.add.at(amounts, (sample.basket, items), weights)
    amounts, stated = amounts[known], stated[known]
    prices = np.linalg.lstsq(amounts.T @ amounts, amounts.T @ stated)[0]
    return bool(np.var(stated - amounts @ prices) < 0.01 * np.var(stated))


def _part_of_total(sample: Sample, column: ColumnReading, formulas: list[_Formula]) -> Giveaway | None:
    values, name = np.nan_to_num(sample.numbers(column.staged)), column.written
    greatest, sums = np.maximum.reduceat(values, sample.starts), np.bincount(sample.basket, values)
    several = sample.sizes > 1
    if len(np.unique(values)) < _LEAST_VALUES:
        return None
    for each in formulas:
        is_sum = each.text.startswith("SUM") and column not in each.uses
        if is_sum and _agreement(sample, greatest, each.values) >= MOSTLY:
            return Giveaway(column, GiveawayKind.TOTAL, f"is a running {each.text}", f"MAX({name}) - {each.text}")
    for whole in (1, 100):
        if (np.abs(sums[several] - whole) <= 0.02 * whole).mean() >= 0.8:
            return Giveaway(column, GiveawayKind.TOTAL, f"adds up to {whole} in each transaction")
    return None


def _toml_key(name: str) -> str:
    return name if name.isascii() and name.replace("_", "a").isalnum() else json.dumps(name, ensure_ascii=False)
