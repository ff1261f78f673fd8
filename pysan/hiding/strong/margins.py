"""How far each secret is to be from being found. It is drawn at random, so that secrets have no depth in common."""

from dataclasses import dataclass, replace

import numpy as np

from pysan.auditing.analyses.count import telling_support
from pysan.auditing.dents import shortfall
from pysan.auditing.examine import Examination
from pysan.auditing.itemsets import Itemsets
from pysan.auditing.ranks import Guess
from pysan.auditing.registry import RANKINGS
from pysan.problem.problem import Secret

_LEAST_RANK = 1.4
_NOISE = 0.3  # a dent under one standard deviation means nothing


@dataclass(frozen=True)
class Margin:
    rank: float  # times the recipient's guesses
    tail: float  # or, if that is further down, this share of a list of dents
    association: float  # the share of the way from chance to a support that would tell
    depth: float  # the greatest support, as a share of the threshold
    dent: float = 1  # a share of the dent that `rank` would allow

    @classmethod
    def drawn(cls, draw: np.random.Generator) -> "Margin":
        rank = 4 + 8 * draw.random()
        return cls(rank=rank, tail=0.003 * rank, association=draw.uniform(0.3, 0.8), depth=draw.uniform(0.75, 0.93))

    def narrowed(self) -> "Margin":
        """For a secret that has shown that it cannot get so far."""
        return replace(
            self,
            rank=(self.rank + 2 * _LEAST_RANK) / 3,
            tail=self.tail / 4,
            association=(self.association + 0.9) / 2,
            depth=(self.depth + 2) / 3,
        )

    def least_rank(self, guesses: int) -> int:
        """The search only estimates the ranks. It is enough if the audit has none within so many guesses."""
        return int(guesses * min(1.5, max(1, self.rank / 2)))

    def cutoff(self, guess: Guess, guesses: int) -> float:
        """The score to stay under. A short list has no rank so far down, and a very short one is best kept off."""
        listed = len(guess.rivals)
        if listed < 2 * guesses:
            return 0
        # In a long list a fixed rank would still be far out in the tail, where a better predictor would see it.
        rank = int(max(self.rank * guesses, self.tail * listed if guess.predicted is not None else 0))
        return float(guess.rivals[min(rank, (listed + 2 * guesses) // 2) - 1])

    def greatest_support(self, seen: Examination, now: Itemsets, chance: float, secret: Secret, guesses: int) -> int:
        """The most at which the policy is met, and no analysis that looks for high supports would find the secret."""
        support, left = int(now.support[0]), int(now.left_sides[0, 0])
        supports = np.arange((left if secret.confidence else secret.ceiling) + 1)
        safe = supports <= min(secret.ceiling, self.depth * seen.thresholds.min_count)
        if secret.confidence:
            safe |= (supports >= seen.thresholds.min_count) & (supports < float(secret.confidence) * left - 1e-6)
        if now.length > 1:
            telling = telling_support(chance, seen.slice_count)
            safe &= supports <= chance + self.association * (telling - chance)
        tried = replace(now.take(np.zeros_like(supports)), support=supports)
        for name, guess in seen.guesses.items():
            if name in RANKINGS:
                scores = RANKINGS[name].score(tried, seen.thresholds).reshape(len(supports), -1).max(axis=1)
                safe &= (scores <= 0) | (scores < max(self.cutoff(guess, guesses), RANKINGS[name].least / 2) - 1e-6)
        # A rule is safe at a low support and at a low confidence, but maybe not between. The nearer one is taken.
        safe = np.append(safe, False)
        safe[0] = True
        if support < len(safe) and safe[support]:
            return support + int(safe[support:].argmin()) - 1
        return int(np.flatnonzero(safe[:support])[-1])

    def greatest_prediction(self, guess: Guess, support: int, guesses: int) -> float:
        """The most that a predictor may expect of a secret with this support."""
        allowed = max(self.dent * self.cutoff(guess, guesses), _NOISE)
        steps = support + np.linspace(0, 2 * allowed + np.sqrt(2 * allowed * support), 65)
        return float(steps[shortfall(np.full(len(steps), support), steps) <= allowed][-1])
