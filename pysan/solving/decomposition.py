"""Where to cut a program: between its independent components, then again and again while a part is too large."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pysan.policy.settings import Search
from pysan.problem.arrays import Flags, Ints
from pysan.solving.incidence import MOST_BITS, Incidence, variable_bits
from pysan.solving.program import Program

# Branching costs far more than in proportion to a program's size. At this power it pays to halve a program at two
# binary variables, but not at three.
_GROWTH = 4
_LOPSIDED = 0.85  # a block with more than this share of the terms leaves no cut that pays
_MOST_SHARED_BITS = 10.0  # of one cut: its parts' solutions are combined for each assignment


@dataclass(frozen=True, eq=False)
class Subprogram:
    """Some constraints, which are solved for each assignment of the `boundary` variables."""

    constraints: tuple[int, ...]
    variables: tuple[int, ...]  # those that no constraint outside it names
    boundary: tuple[int, ...] = ()
    parts: tuple["Subprogram", ...] = ()  # if it is cut: independent of each other, given the `shared` variables
    shared: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return len(self.variables) + len(self.constraints)

    def walk(self) -> Iterator["Subprogram"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def decompose(program: Program, search: Search) -> tuple[Subprogram, int]:
    """The program as a tree of parts, and its number of components. The number of jobs has no say in it."""
    terms, cutter = Incidence.of(program), _Cutter(program, search)
    nothing = np.zeros(len(program.upper), dtype=bool)
    components = [cutter.divide(piece, nothing) for piece in terms.components(nothing)]
    unused = Subprogram(
        tuple(number for number, row in enumerate(program.constraints) if not row.terms),
        tuple(np.flatnonzero(np.bincount(terms.variable, minlength=len(nothing)) == 0).tolist()),
    )
    parts = _gathered([*components, *([unused] if unused.size else [])], search.part_size)
    return Subprogram(tuple(range(len(program.constraints))), tuple(range(len(nothing))), (), parts), len(components)


class _Cutter:
    def __init__(self, program: Program, search: Search) -> None:
        self._search, self._bits = search, variable_bits(program)

    def divide(self, terms: Incidence, fixed: Flags) -> Subprogram:
        """`terms` is connected by variables that are not `fixed`."""
        whole = _uncut(terms, fixed)
        if whole.size <= self._search.part_size or self._search.decompose == "components":
            return whole
        shared = self._best_cut(terms.take(~fixed[terms.variable]), terms, fixed, self._work(whole))
        if shared is None:
            return whole
        fixed = _with(fixed, shared)
        parts = [self.divide(piece, fixed) for piece in terms.components(fixed)]
        return replace(whole, parts=_gathered(parts, self._search.part_size), shared=tuple(shared.tolist()))

    def _best_cut(self, free: Incidence, terms: Incidence, fixed: Flags, uncut_work: float) -> Ints | None:
        """Of the cuts that pay, the one that leaves least work."""
        if not (self._bits[free.variable] <= MOST_BITS).any():
            return None
        blocks = free.blocks(self._bits)
        if np.bincount(blocks.constraint).max() > _LOPSIDED * len(blocks):
            return None
        # NetworkX takes longer to import than most programs take to get here.
        from pysan.solving.separators import articulation_points, partitions

        if self._search.decompose == "articulation":
            cuts = articulation_points(free, blocks)
        else:
            cuts = partitions(blocks, self._bits, self._search.parts)
        paying = []
        for shared in cuts:
            if self._bits[shared].sum() <= _MOST_SHARED_BITS:
                given = _with(fixed, shared)
                parts = [_uncut(piece, given) for piece in terms.components(given)]
                if len(parts) > 1 and (work := sum(map(self._work, parts))) < uncut_work:
                    paying.append((work, shared))
        return min(paying, key=lambda cut: cut[0])[1] if paying else None

    def _work(self, part: Subprogram) -> float:
        bits = float(self._bits[list(part.boundary)].sum())
        return float(2**bits * part.size**_GROWTH) if bits <= MOST_BITS else float("inf")


def _with(flags: Flags, numbers: Ints) -> Flags:
    flags = flags.copy()
    flags[numbers] = True
    return flags


def _uncut(terms: Incidence, fixed: Flags) -> Subprogram:
    named = np.unique(terms.variable)
    columns = np.unique(terms.constraint), named[~fixed[named]], named[fixed[named]]
    constraints, variables, boundary = (tuple(numbers.tolist()) for numbers in columns)
    return Subprogram(constraints, variables, boundary)


def _gathered(parts: list[Subprogram], part_size: int) -> tuple[Subprogram, ...]:
    """Small parts with one boundary are joined: starting a solver costs more than they do."""
    by_boundary: dict[tuple[int, ...], list[Subprogram]] = defaultdict(list)
    for part in sorted(parts, key=lambda part: -part.size):
        alike = by_boundary[part.boundary]
        if alike and alike[-1].size + part.size <= part_size:
            last = alike.pop()
            part = Subprogram(last.constraints + part.constraints, last.variables + part.variables, part.boundary)
        alike.append(part)
    return tuple(part for alike in by_boundary.values() for part in alike)
