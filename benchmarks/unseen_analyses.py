"""Strong releases against analyses that the search never saw: python -m benchmarks.unseen_analyses DATA CASES

Each release is made with one predictor left out, in turn, and is then audited by that one. A classifier is trained
on one half of the releases, whose secrets it is told, and guesses at the other half.
"""

import argparse
import tempfile
from collections import Counter
from itertools import cycle
from pathlib import Path
from unittest.mock import patch

import numpy as np

import pysan
from benchmarks.measure import cases, markdown
from benchmarks.protection import drawn_cases
from pysan.auditing.candidates import FAINT, count_candidates
from pysan.auditing.dents import Predictions
from pysan.auditing.occurrences import count_lengths
from pysan.auditing.registry import PAIR_PREDICTORS, SUBSET_PREDICTORS
from pysan.engines.statements import statement
from pysan.mining.index import count_table
from pysan.policy.policy import load_policy
from pysan.sources.read import open_baskets

GUESSES = 20


def release_without(predictor, case, out):
    registry = PAIR_PREDICTORS if predictor in PAIR_PREDICTORS else SUBSET_PREDICTORS
    with patch.dict(registry):
        del registry[predictor]
        pysan.sanitize(case.data, hide=case.hide, min_support=case.min_support, protect="strong", edit="move", out=out)
    return pysan.audit(out, hide=case.hide, min_support=case.min_support)["patterns"]


def examples(release, min_count, secrets):
    """The features of every infrequent pair and triple that the audit lists, and which of them are secrets."""
    with open_baskets(release, load_policy(None, {})) as baskets, baskets.engine.scratch() as scratch:
        lengths = count_lengths(baskets.engine, statement("audit/unsliced", staged=baskets.rows), scratch)
        candidates = count_candidates(count_table(baskets), lengths, min_count, set(), 3, 0)
    pairs, predictions = candidates.pairs, Predictions(candidates.pairs)
    groups = [candidates.pairs_where(predictions.pairs_reaching(FAINT * min_count)), candidates.longer[3]]
    # What an edited item might show: itemsets that were only just saved, short baskets, and weak associations.
    saved = sum(
        np.bincount(
            each.items[(each.support >= min_count) & (each.support < 1.1 * min_count)].ravel(), None, len(pairs)
        )
        for each in groups
    )
    frequent = (pairs.together >= min_count).sum(axis=1)
    within = pairs.lengths.within
    band = within @ np.arange(within.shape[1]) / np.maximum(within.sum(axis=1), 1)
    by_item = [saved / (frequent + 3), np.log1p(frequent), band, pairs.correlation.max(axis=1)]
    wanted = {tuple(sorted(candidates.numbered(zip(secret)))) for secret in secrets}
    features, is_secret = [], []
    for group in groups:
        listed = group.take(group.support < min_count)
        support, predicted = listed.support, predictions.of(listed, group)
        dents = [
            (predicted[name] - support) / np.sqrt(predicted[name] + 1) if name in predicted else 0 * support
            for name in (*PAIR_PREDICTORS, *SUBSET_PREDICTORS)
        ]
        lift = np.log((support + 1) / (listed.independent(pairs.transaction_count) + 1))
        items = [pick(values[listed.items], axis=1) for values in by_item for pick in (np.min, np.max)]
        sizes = np.log(np.sort(listed.alone, axis=1)[:, [0, -1]] / min_count).T
        features.append(
            np.column_stack([support / min_count, lift, 0 * support + listed.length, *dents, *items, *sizes])
        )
        is_secret += [row in wanted for row in map(tuple, listed.items.tolist())]
    return np.vstack(features), np.array(is_secret)


def train(features, is_secret, draw, hidden=24, steps=1500):
    """A network of one hidden layer, on batches that are half secrets. Returns its scoring function."""
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-9

    def inputs(rows):
        return np.column_stack([np.clip((rows - centre) / spread, -8, 8), np.ones(len(rows))])

    known, sides = inputs(features), [np.flatnonzero(is_secret), np.flatnonzero(~is_secret)]
    first, second = draw.normal(0, 0.2, (known.shape[1], hidden)), np.zeros(hidden)
    for _ in range(steps):
        batch = known[np.concatenate([draw.choice(side, 128) for side in sides])]
        batch[:, :-1] += draw.normal(0, 0.25, batch[:, :-1].shape)  # there are few secrets to learn from
        layer = np.tanh(batch @ first)
        error = (1 / (1 + np.exp(-layer @ second)) - np.repeat([1, 0], 128)) / len(batch)
        first -= 0.3 * (batch.T @ (np.outer(error, second) * (1 - layer**2)) + 1e-3 * first)
        second -= 0.3 * (layer.T @ error + 1e-3 * second)
    return lambda rows: np.tanh(inputs(rows) @ first) @ second


def classifier_finds(releases):
    """Each half is guessed at by a classifier that learnt from the other."""
    found, draw = 0, np.random.default_rng(0)
    for known, unknown in ((releases[::2], releases[1::2]), (releases[1::2], releases[::2])):
        score = train(*map(np.concatenate, zip(*known, strict=True)), draw)
        found += sum(int(is_secret[np.argsort(-score(rows))[:GUESSES]].sum()) for rows, is_secret in unknown)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("cases")
    parser.add_argument("--match", default="links", help="a part of the names of the cases whose data to use")
    parser.add_argument("--draws", type=int, default=9, help="releases for each data set")
    given = parser.parse_args()
    chosen = [case for name, case in cases(given.data, given.cases).items() if given.match in name]
    found, tried, releases = Counter(), Counter(), {}
    with tempfile.TemporaryDirectory() as folder:
        predictors = cycle([*PAIR_PREDICTORS, *SUBSET_PREDICTORS])
        for case, predictor in zip(drawn_cases(chosen, given.draws, folder), predictors, strict=False):
            out = Path(folder) / f"{case.name}.parquet"
            try:
                patterns = release_without(predictor, case, out)
            except pysan.PolicyNotMetError as error:
                print(f"{case.name}: {error}")
                continue
            found[predictor] += sum(predictor in each["found_by"] for each in patterns)
            tried[predictor] += len(patterns)
            secrets = [each["items"] for each in patterns]
            releases.setdefault(case.data.stem, []).append(examples(out, int(case.min_support), secrets))
    rows = [[f"{name}, left out", found[name], tried[name]] for name in tried]
    rows += [[f"a classifier, on {data}", classifier_finds(made), 10 * len(made)] for data, made in releases.items()]
    print(markdown(["analysis", "secrets found", "of"], rows))


if __name__ == "__main__":
    main()
