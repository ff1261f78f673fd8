"""The numbers that steer min-loss, by where they came from. A change to any of them may change a release."""

from dataclasses import dataclass
from typing import NamedTuple

# Set by arithmetic. Each only has to be far enough from the numbers that it meets.

FORBIDDEN = 1e18  # the price of a move that is not allowed: above any sum of rewards
MOST_REPAIR_REWARD = 1e13  # above any loss, and 10^5 of them stay below FORBIDDEN
REWARD_LIMITS = (1e-7, 1e9)  # while cooling, which leaves the repair room to go higher
MOST_EDIT_PRICE = 1e6  # below the highest reward, so that hiding comes before --max-deletions
MOST_QUOTA_PRICE = 1e12
MOST_EXPONENT = 30.0  # e^30 times the highest reward is still a number
LEAST_GAIN = 1e-9  # of a move
SUM_ROUNDING = 1e-5  # a hundred times the precision of float32, in which prices are summed
BOUND_ROUNDING = 1e-4  # the same for a lower bound, which must err on the safe side
QUOTA_BITS = 50  # amounts are whole numbers that add up to this many bits, so that undoing a move is exact
COUNT_BESIDE_VALUE = 1e-4  # what one more deletion costs, as a share of a pair's value: it only settles ties

# Estimates of nanoseconds, for what a search does outside its kernels. Budgets count these in place of time.

WORK_PER_SEARCH = 500_000
WORK_PER_SLOT = 10
WORK_PER_SWEEP = 100_000
WORK_PER_ENTRY = 8
WORK_PER_SPLIT = 2

# Set by trial, and kept because they give the losses and times of `python -m benchmarks.losses`.
# None is derived or known to be best. Run that benchmark after changing one.

# Prices
SHARPEST = 0.4  # the last width of the step at a threshold, in transactions
LAST_SOFTNESS = 0.02  # of a secret's need
FIRMNESS = 30  # the weight of an entry that may not be given up, beside the heaviest that may
RESCUE = 6  # the factor on the weight of an entry that a search tries to win back
RESCUE_FADING = 0.01  # and on how fast its price fades once it is lost
EMPTYING_COST = 4  # in deletions: under a share, an emptied basket lowers the threshold, and so asks for more
FIRST_REWARD = 0.01
REWARD_STEP = (-1, 2)  # the limits of a sweep's change in a reward's logarithm
BUDGET_GAIN, BUDGET_LEAN = 30, 0.2  # that change for a deletion's price: gain x the share over budget + lean
BUDGET_STEP = (-0.5, 1.5)
RULE_WIDTHS_PER_REFRESH = 3  # the prices of rules go stale after so many widths' worth of moves
SPLITS_PER_REFRESH_MOVE = 5000  # with very many rules, renewing their prices is too slow to do often
WHOLE_WORD_FROM = 7  # changed entries, from which one vector pass over their word is quicker

# One search
SWEEPS = 24  # from scratch, at --effort 1
WARM_UP = 10  # sweeps at most, to find rewards of the right size before cooling starts
POLISHES = 2  # sweeps after the repair
REPAIRS = 60
REPAIRS_BY_CONFIDENCE = 15  # after so many, rules are hidden by support
REPAIR_START = 1.5  # the rewards are divided by this, so that the cheapest moves come first
REPAIR_GROWTH, REPAIR_HASTE = 1.3, 0.1  # attempt n multiplies them by growth + haste x n^2

# The portfolio, at --effort 1
WORK = 8e8
LOSS_PER_GROWTH = 40  # that work is granted once for so much loss
MOST_GROWTH = 5
LEAST_REFINING = 1.3  # the budget is at least this many times the first searches
LEAST_PAIRS, ROWS_PER_PAIR = 4, 4  # of searches, so that a tiny table is not searched hundreds of times
MANY_LOST = 100  # below this the losses are local, and so is the best way to win them back
FRESH_SHARE = 0.45  # of the work, for searches from scratch
ROUNDS = 8  # of refinement
MERGING_SWEEPS, MERGING_HEAT = 3, 0.05


class Spread(NamedTuple):
    """What a search's parameters are drawn from. A pair is a range, and a list has equal chances."""

    width: tuple[float, float]
    beyond: tuple[float, float]
    bias: list[float]
    shuffle: list[float]
    by_support: list[float]


FIRST_BEYOND = (0.03, 1.5)  # the best single guesses, for sparse and for dense data
FRESH = Spread(width=(0.06, 0.6), beyond=(0.02, 4), bias=[0, 0.15, 0.4], shuffle=[0, 0.7], by_support=[0, 0, 0.3])
FRESH_SOFTNESS = (0.2, 0.9)
FEW_LOST = Spread(width=(0.1, 0.5), beyond=(0.02, 0.3), bias=[0, 0, 0.5], shuffle=[0, 0.7], by_support=[0, 0, 0.5])
MANY_LOST_BEYOND = (0.03, 3)
REFINING_SWEEPS = (10, 16)  # with few lost, and with many
REFINING_HEAT = (0.1, 1)
MOST_IN_FOCUS = 3  # secrets
BLAMELESS = 1e-3  # the chance of a secret that did not harm the lost entry, beside 1 for each edit that did
UNFOCUSED_SHARE = 0.3  # of the refining searches, with many lost
RULE_RESCUE_SHARE, RULE_RESCUE_SWEEPS, RULE_RESCUE_HEAT = 0.4, 8, (0, 0.4)
MOST_RULES_RESCUED = 5
NEAREST_MISS = 0.1  # in transactions
THRIFTY_SWEEPS, THRIFTY_PRICES = 6, (0.002, 0.03)


@dataclass(frozen=True)
class ProgramSize:
    """The largest integer program of a sort that is tried at --effort 1."""

    entries: int
    choices: int
    nodes: int


WHOLE = ProgramSize(entries=200, choices=300, nodes=200)
DEMANDS = ProgramSize(entries=1000, choices=5000, nodes=200)
ONE_SECRET = ProgramSize(entries=32, choices=160, nodes=10)
SECRETS_BOUNDED = 3  # by a program each
SECRETS_REFUTED = 20  # tried one by one, for proof that must_keep or --max-deletions cannot be met
LOST_PER_WATCHED = 4  # where more is lost than this, a program adds nothing to the relaxation
FOLLOWING_HEAT, FOLLOWING_SWEEPS, DEMAND_SWEEPS = 0.1, 8, 10  # of a search on from a program's answer
RELAXED_SECRETS, RELAXED_STEPS = 4, 10
FIRST_PULL = 4  # the relaxation starts with the entries whose slack is under the need divided by this
PULL_WIDTH = 0.3  # of an entry's slack

# Set by trial on Online Retail with its sales as values, and on the small tables of the tests.

VALUE_SWEEPS, VALUE_HEAT, VALUE_PRICES = 14, (0.05, 0.6), (0.003, 0.5)
VALUE_WORK = 0.5  # beside WORK
VALUE_ROUNDS = 12  # at most
FIRST_QUOTA_PRICE = 1e-4
QUOTA_GAIN, QUOTA_STEP = 10, (-0.5, 2.0)  # as for the budget
QUOTA_RELIEF = 3  # the factor on an overdrawn pool's price, sweep by sweep, before the repair

# Set by memory: arrays of about 50 MB and 16 MB.

MOST_GROUPING_CELLS = 50_000_000
MOST_PRESSURE_CELLS = 2_000_000  # above this, a sample of the rows ranks the entries
