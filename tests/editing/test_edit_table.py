"""Rounds of edits, composed."""

import random

import pyarrow as pa
import pytest

from pysan.editing.edit_table import deletions, net, transfers


def edited(rows, edits):
    """`rows` maps each pair to what its rows hold."""
    listed = edits.to_pylist()
    result = {pair: held for pair, held in rows.items() if not any(is_deletion(edit, pair) for edit in listed)}
    for edit in listed:
        if edit["action"] == "insert":
            result[edit["tid"], edit["item"]] = rows[edit["from_tid"], edit["from_item"]]
    return result


def is_deletion(edit, pair):
    return (edit["action"], edit["tid"], edit["item"]) == ("delete", *pair)


@pytest.mark.parametrize("seed", range(20))
def test_the_net_edits_do_what_the_rounds_do_in_turn(seed):
    draw, pairs = random.Random(seed), [(tid, item) for tid in "1234" for item in "ab"]
    source = state = {pair: number for number, pair in enumerate(draw.sample(pairs, 5))}
    rounds = []
    for _ in range(4):
        origin, other = draw.sample(sorted(state), 2)
        target = draw.choice([pair for pair in pairs if pair not in state])
        gone = [other] if len(state) > 3 and draw.random() < 0.4 else []
        deleting = deletions([tid for tid, _ in gone], [item for _, item in gone])
        rounds.append(pa.concat_tables([deleting, transfers(*([label] for label in (*origin, *target)))]))
        state = edited(state, rounds[-1])
    assert edited(source, net(rounds)) == state


def test_a_row_that_comes_home_was_never_edited():
    assert not len(net([transfers(["1"], ["a"], ["2"], ["a"]), transfers(["2"], ["a"], ["1"], ["a"])]))
