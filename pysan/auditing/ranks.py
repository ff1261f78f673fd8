"""Each analysis's list of guesses for one table, and where the suspected patterns come in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pysan.auditing.candidates import FAINT, NEARLY, Candidates, count_candidates
from pysan.auditing.dents import Predictions, shortfall
from pysan.auditing.form import marked_scores
from pysan.auditing.form_clues import FormClues
from pysan.auditing.itemsets import Itemsets, Thresholds, describe_suspect
from pysan.auditing.occurrences import Lengths, Occurrences, Suspect
from pysan.auditing.registry import MARKS, RANKINGS
from pysan.columns.profile import Profile
from pysan.mining.index import TableCounts
from pysan.policy.policy import Policy
from pysan.problem.arrays import Floats

# A smaller dent is no evidence, however short the list. More is asked of an itemset that is no candidate.
_LEAST_DENT, _PLAIN_DENT = 1.5, 4.5
_DIGITS = 6


@dataclass(frozen=True, eq=False)
class Guess:
    """Where one pattern stands in one analysis."""

    rank: int | None  # None if it would never be guessed
    score: float
    rivals: Floats  # the scores of the list that are above 0, falling
    predicted: float | None = None  # its support, if the analysis looks for dents


Guesses = dict[str, Guess]  # by analysis


@dataclass(frozen=True, eq=False)
class Ranks:
    guesses: list[Guesses]  # for each suspect
    candidates: Candidates | None
    gaps: list[str]  # what could not be examined


def rank_patterns(
    counts: TableCounts,
    lengths: Lengths,
    thresholds: Thresholds,
    suspects: Sequence[tuple[Suspect, Occurrences]],
    policy: Policy,
) -> Ranks:
    longest = max(3, *(occurrences.size for _, occurrences in suspects))
    named = {label for suspect, _ in suspects for part in suspect.parts for label in part}
    candidates = count_candidates(counts, lengths, thresholds.min_count, named, longest, policy.limits.max_itemsets)
    lists = _Lists(candidates, thresholds)
    described = [describe_suspect(occurrences, candidates.numbered(suspect.parts)) for suspect, occurrences in suspects]
    guesses = [dict(lists.guesses(suspect)) for suspect in described]
    with counts.baskets.engine.scratch() as scratch:
        clues = FormClues(Profile.released(counts.baskets, policy), lengths.by_slice[""], scratch)
        for name, marked in ((name, marked) for name, find in MARKS.items() for marked in find(clues)):
            rivals, scores = marked_scores(counts.baskets, marked, candidates, lists.listed, described, thresholds)
            for found, score in zip(guesses, scores.tolist(), strict=True):
                guess = _place(score, _falling([rivals]), _PLAIN_DENT)
                found[name] = min(found.get(name, guess), guess, key=lambda each: each.rank or math.inf)
        return Ranks(guesses, candidates, [*candidates.gaps, *clues.gaps])


class _Lists:
    """The candidates' scores. The suspects have no part in them."""

    def __init__(self, candidates: Candidates, thresholds: Thresholds) -> None:
        self._thresholds = thresholds
        self._predictions = Predictions(candidates.pairs)
        pairs = candidates.pairs_where(self._predictions.pairs_reaching(FAINT * thresholds.min_count))
        self.listed = {1: candidates.singles(), 2: pairs, **candidates.longer}
        self._rankings: dict[tuple[str, int], Floats] = {}
        self._dents: dict[tuple[int, bool], dict[str, Floats]] = {}

    def guesses(self, suspect: Itemsets) -> Iterator[tuple[str, Guess]]:
        thresholds, listed = self._thresholds, self.listed.get(suspect.length)
        support, is_rule = int(suspect.support[0]), bool(suspect.left_sides.any())
        is_listed = support >= NEARLY * thresholds.min_count or (
            listed is not None and bool((listed.items == np.sort(suspect.items)).all(axis=1).any())
        )
        for name, ranking in RANKINGS.items():
            least = ranking.least if is_listed else ranking.least_unlisted
            score = float(ranking.score(suspect, thresholds).max())
            yield name, _place(score, self._ranking(name, suspect.length), least)
        # A rule that is hidden by its confidence stays frequent, so its dent is looked for among the frequent too.
        with_frequent = is_rule and support >= thresholds.min_count
        rivals = self._dent_lists(suspect.length, with_frequent)
        for name, predicted in self._predictions.of(suspect, listed).items():
            score = float(self._dent_scores(suspect, predicted, with_frequent)[0])
            guess = _place(score, rivals.get(name, np.zeros(0)), _LEAST_DENT if is_listed else _PLAIN_DENT)
            yield name, Guess(guess.rank, guess.score, guess.rivals, float(predicted[0]))

    def _ranking(self, name: str, length: int) -> Floats:
        """A recipient looks at pairs and triples together, and at longer itemsets only if need be."""
        longest = max(length, 3) if length > 1 else 1
        if (name, longest) not in self._rankings:
            lengths = [each for each in self.listed if min(2, longest) <= each <= longest]
            scores = [RANKINGS[name].score(self.listed[each], self._thresholds) for each in lengths]
            self._rankings[name, longest] = _falling(scores)
        return self._rankings[name, longest]

    def _dent_lists(self, length: int, with_frequent: bool) -> dict[str, Floats]:
        """Each length has its own list, since a predictor is not equally good at all."""
        if (length, with_frequent) not in self._dents and (listed := self.listed.get(length)):
            self._dents[length, with_frequent] = {
                name: _falling([self._dent_scores(listed, predicted, with_frequent)])
                for name, predicted in self._predictions.of(listed, listed).items()
            }
        return self._dents.get((length, with_frequent), {})

    def _dent_scores(self, itemsets: Itemsets, predicted: Floats, with_frequent: bool) -> Floats:
        min_count = self._thresholds.min_count
        looked_at = (predicted >= FAINT * min_count) & (with_frequent | (itemsets.support < min_count))
        return np.where(looked_at, shortfall(itemsets.support, predicted), 0)


def _falling(scores: Sequence[Floats]) -> Floats:
    joined = np.concatenate([each.ravel() for each in scores]).round(_DIGITS)
    return np.sort(joined[joined > 0])[::-1]


def _place(score: float, rivals: Floats, least: float) -> Guess:
    """A pattern that ties with others comes up half way through them."""
    score = float(np.round(score, _DIGITS))
    if score <= 0 or score < least:
        return Guess(None, score, rivals)
    above, level = int((rivals > score).sum()), int((rivals == score).sum())
    return Guess(above + max(1, (level + 1) // 2), score, rivals)
