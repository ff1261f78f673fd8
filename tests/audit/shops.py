"""Small shops with families of items and planted secrets, and an analyst who shares no code with pysan."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pyarrow as pa

from tests import oracle

COUNT = 60
SECRETS = [["p1", "p2"], ["f0", "f1"], ["t1", "t2", "t3"]]


@cache
def shop(seed=0, size=2500):
    """Forty unrelated items, six families of four, and a pair and a triple that go with nothing else."""
    draw, baskets = np.random.default_rng(seed), {}
    rates = draw.uniform(0.03, 0.11, 40)
    for tid in range(1, size + 1):
        appetite = draw.uniform(0.5, 1.5)
        basket = {f"n{n}" for n in np.flatnonzero(draw.random(40) < rates * appetite)} or {"n0"}
        for family in "fghijk":
            rate = 0.65 if draw.random() < 0.08 else 0.015
            basket |= {f"{family}{n}" for n in np.flatnonzero(draw.random(4) < rate)}
        for items in (SECRETS[0], SECRETS[2]):
            basket |= set(items) if draw.random() < 0.04 else {item for item in items if draw.random() < 0.03}
        baskets[tid] = basket
    return baskets


def with_columns(baskets):
    """With a day and a customer for each basket, and for each row an amount, its line and its basket's total."""
    rows = []
    for tid, basket in baskets.items():
        amounts = {item: 1 + (tid * 7 + len(item) * ord(item[-1])) % 9 for item in sorted(basket)}
        shared = {"day": f"d{tid % 4}", "customer": f"c{tid % 900}", "total": sum(amounts.values())}
        rows += [
            {"tid": tid, "item": item, "amount": amount, "line": line, **shared}
            for line, (item, amount) in enumerate(amounts.items(), 1)
        ]
    return pa.Table.from_pylist(rows)


def thinned(baskets, secret, support):
    """The first item is deleted from the secret's last baskets, until so many are left."""
    supporting = [tid for tid, basket in baskets.items() if set(secret) <= basket][support:]
    return baskets | {tid: baskets[tid] - {secret[0]} for tid in supporting}


def chance(baskets, secret):
    """The most that one item and the rest would share, among baskets with like numbers of other items."""
    bands = {}
    for basket in baskets.values():
        bands.setdefault(int(2 * math.log2(len(basket - set(secret)) + 1)), []).append(basket)
    return max(
        sum(
            sum(item in each for each in band) * sum(set(secret) - {item} <= each for each in band) / len(band)
            for band in bands.values()
        )
        for item in secret
    )


def is_associated(baskets, secret):
    expected = chance(baskets, secret)
    return oracle.support(baskets, secret) >= max(1.5 * expected, expected + 3 * expected**0.5, 3)


def dent_rank(baskets, pair, count, rank=7):
    """By a plain singular value decomposition of the correlations, which is none of pysan's predictors."""
    items = sorted(set().union(*baskets.values()))
    matrix = np.array([[item in basket for item in items] for basket in baskets.values()], dtype=float)
    left, values, right = np.linalg.svd(np.corrcoef(matrix.T))
    fitted = (left[:, :rank] * values[:rank]) @ right[:rank]
    mean, deviation, together = matrix.mean(axis=0), matrix.std(axis=0), matrix.T @ matrix
    expected = len(matrix) * (np.outer(mean, mean) + fitted * np.outer(deviation, deviation))
    dents = {
        (items[a], items[b]): (expected[a, b] - together[a, b]) / max(expected[a, b], 1) ** 0.5
        for a, b in combinations(range(len(items)), 2)
        if together[a, b] < count
    }
    return sum(dent >= dents[tuple(sorted(pair))] for dent in dents.values())
