"""Every method: what it accepts, what it does, and which class implements it."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pysan.errors import InputError, did_you_mean
from pysan.methods import papers

if TYPE_CHECKING:
    from pysan.methods.algorithm import Algorithm  # it loads NumPy, which --help should not wait for

ITEMSETS, RULES, BOTH = ("itemsets",), ("rules",), ("itemsets", "rules")
DELETE, INSERT, APPEND, EDIT = ("delete",), ("insert",), ("append",), ("delete", "insert")
COMPARE_SECONDS = 60.0  # what compare allows each method unless --time-limit is given


@dataclass(frozen=True)
class Method:
    name: str
    implementation: str  # its Algorithm, as module:Class under pysan.methods
    accepts: tuple[str, ...]
    edit_kinds: tuple[str, ...]  # to the data, with default flags
    paper: papers.Paper
    summary: str
    settings_used: tuple[str, ...] = ()  # which it reads of the settings that only some methods read
    can_fail: bool = False  # by default it may leave a secret exposed although other edits would hide it
    single_left: bool = False  # it takes only rules with one item on the left
    weighs_all: bool = False  # it heeds a Problem's views, places and costs in one search
    holds_borders: bool = False  # it is given the revised borders, and its edits are checked against them

    @property
    def algorithm(self) -> "Algorithm[Any]":
        """Imported on demand: a solver or a compiler is slow to load."""
        algorithm: Algorithm[Any] = resolve_name(f"pysan.methods.{self.implementation}")()
        return algorithm


_PROGRAM = ("solver", "decompose", "parts", "part_size")
_BORDER_PROGRAM = (*_PROGRAM, "effort", "weights", "must_keep")

METHODS = {
    method.name: method
    for method in (
        Method(
            "min-loss", "min_loss.method:MinLoss", BOTH, DELETE, papers.OURS,
            "The default. Searches for the edits that lose fewest innocent patterns.",
            settings_used=(*_PROGRAM, "effort", "weights", "must_keep", "max_deletions", "allow_inserts"),
            weighs_all=True,
        ),
        Method(
            "coefficient", "covering.coefficient:Coefficient", ITEMSETS, DELETE, papers.COEFFICIENT,
            "An integer program picks the transactions where sanitizing touches fewest innocent itemsets.",
            settings_used=(*_PROGRAM, "weights", "coefficients"),
        ),
        Method(
            "max-accuracy", "covering.max_accuracy:MaxAccuracy", ITEMSETS, DELETE, papers.ACCURACY,
            "An integer program changes as few transactions as possible.",
            settings_used=_PROGRAM,
        ),
        Method(
            "inline", "exact.inline:Inline", ITEMSETS, DELETE, papers.EXACT_BORDERS,
            "An integer program deletes as few items as keep the revised border frequent.",
            settings_used=(*_BORDER_PROGRAM, "max_deletions"), holds_borders=True,
        ),
        Method(
            "hybrid", "exact.hybrid:Hybrid", ITEMSETS, APPEND, papers.EXACT_BORDERS,
            "Appends transactions until the secrets fall under a threshold that is a share.",
            settings_used=_BORDER_PROGRAM, holds_borders=True,
        ),
        Method(
            "two-phase", "exact.two_phase:TwoPhase", ITEMSETS, EDIT, papers.EXACT_BORDERS,
            "Runs inline, then inserts items to bring back the itemsets that it lost.",
            settings_used=(*_BORDER_PROGRAM, "max_deletions"), holds_borders=True,
        ),
        Method(
            "round-robin", "victims.round_robin:RoundRobin", ITEMSETS, DELETE, papers.RANDOM_VICTIMS,
            "Deletes each item of a secret in turn.",
        ),
        Method(
            "random", "victims.random:RandomVictim", ITEMSETS, DELETE, papers.RANDOM_VICTIMS,
            "Deletes a random item of a secret.",
        ),
        Method(
            "weighted-random", "victims.weighted_random:WeightedRandom", ITEMSETS, DELETE, papers.RANDOM_VICTIMS,
            "Deletes a random item of a secret, a common one more often than a rare one.",
        ),
        Method(
            "min-frequency", "victims.min_frequency:MinFrequency", ITEMSETS, DELETE, papers.RESTRICTION,
            "MinFIA. Deletes a secret's rarest item.",
        ),
        Method(
            "max-frequency", "victims.max_frequency:MaxFrequency", ITEMSETS, DELETE, papers.RESTRICTION,
            "MaxFIA. Deletes a secret's commonest item.",
        ),
        Method(
            "item-grouping", "victims.item_grouping:ItemGrouping", ITEMSETS, DELETE, papers.RESTRICTION,
            "IGA. Deletes an item that several secrets share.",
        ),
        Method(
            "max-min", "victims.max_min:MaxMin", ITEMSETS, DELETE, papers.MAX_MIN,
            "Max-Min 2. Deletes the item whose weakest border itemset is strongest.",
        ),
        Method(
            "border", "victims.border:BorderBased", ITEMSETS, DELETE, papers.BORDER,
            "BBA. Deletes where the border itemsets touched are furthest from the threshold.",
        ),
        Method(
            "sanitization-matrix", "victims.sanitization_matrix:SanitizationMatrix", ITEMSETS, DELETE, papers.MATRIX,
            "Multiplies the basket matrix by a matrix of item pairs, which removes each secret altogether.",
        ),
        Method(
            "arrlr", "rules.arrlr:Arrlr", RULES, EDIT, papers.ARRLR,
            "Moves a left-side item to transactions that lack the right side.",
        ),
        Method(
            "genetic", "genetic.method:Genetic", BOTH, EDIT, papers.GENETIC,
            "Breeds releases under one of four fitness strategies, and repairs the best if it must.",
            settings_used=("effort",),
        ),
        Method(
            "increase-lhs", "rules.increase_lhs:IncreaseLhs", RULES, INSERT, papers.RULE_HIDING,
            "Algorithm 1.a. Completes a rule's left side in transactions that lack its right side.",
            can_fail=True,
        ),
        Method(
            "mdsrrc", "rules.mdsrrc:Mdsrrc", RULES, DELETE, papers.MDSRRC,
            "Deletes the right-side item that most secret rules share.",
        ),
        Method(
            "rrlr", "rules.rrlr:Rrlr", RULES, EDIT, papers.RRLR,
            "The forerunner of arrlr. It visits each rule once.",
            can_fail=True, single_left=True,
        ),
    )
}  # fmt: skip


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}.{did_you_mean(name, METHODS)} `pysan methods` lists them.")
    return METHODS[name]
