"""Association rules, from the supports of frequent itemsets."""

from fractions import Fraction

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import select_from, statement
from pysan.errors import InputError
from pysan.policy.thresholds import narrow
from pysan.problem.arrays import Flags
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules


def load_lattice(engine: Engine, lattice: Lattice, members: Flags) -> tuple[exp.Table, exp.Table]:
    """Some of a lattice as work tables: itemsets (id, support) and subsets (id, subset)."""
    superset, subset = lattice.links
    linked = members[superset]
    return (
        engine.load(pa.table({"id": np.flatnonzero(members), "support": lattice.support[members]})),
        engine.load(pa.table({"id": superset[linked], "subset": subset[linked]})),
    )


def mine_rules(engine: Engine, lattice: Lattice, min_count: int, confidence: Fraction, limit: int) -> Rules:
    confidence = narrow(confidence, int(lattice.support.max(initial=1)))
    terms = {"numerator": confidence.numerator, "denominator": confidence.denominator}
    found = [np.zeros((0, 2), dtype=np.int64)]
    with engine.scratch() as scratch, engine.scratch() as last:
        itemsets, subsets = map(scratch.adopt, load_lattice(engine, lattice, lattice.support >= min_count))
        common = {"itemsets": itemsets, "subsets": subsets}
        rules = last.create(statement("mining/first_rules", **common, **terms, min_count=min_count))
        while len(part := engine.fetch(select_from(rules).limit(limit + 1))):
            found.append(np.column_stack([part["itemset"].to_numpy(), part["antecedent"].to_numpy()]))
            if sum(map(len, found)) > limit:
                raise InputError(
                    f"More than {limit:,} rules are mined, which is the limit. "
                    "Raise --min-support or --min-confidence, or raise --max-rules if there is memory for more."
                )
            rules = engine.create(statement("mining/next_rules", **common, **terms, rules=rules))
            last.free()
            last.adopt(rules)
    keys = np.sort(Rules(*np.concatenate(found).T).keys)
    return Rules(keys >> 32, keys & 0xFFFFFFFF)
