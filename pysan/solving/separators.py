"""The paper's two ways to find variables whose values, once given, split a connected program.

Both work on blocks of constraints, and give sets of variables to choose from.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from pysan.problem.arrays import Floats, Ints
from pysan.solving.incidence import Incidence

_MOST_POINTS = 32  # articulation points to weigh for one cut
_MOST_GROUPS = 200  # of blocks, for them to be merged pair by pair


def articulation_points(constraints: Incidence, blocks: Incidence) -> Iterator[Ints]:
    """Single variables that split it. Then, as in the paper, the best-connected variable with its best neighbour."""
    terms = blocks.distinct()
    terms = terms.take(np.isin(terms.variable, blocks.shared_variables()))
    graph = nx.Graph(zip(terms.variable.tolist(), (~terms.constraint).tolist(), strict=True))
    points = sorted(node for node in nx.articulation_points(graph) if node >= 0)
    yield from np.array(points[:: len(points) // _MOST_POINTS + 1], dtype=np.int64).reshape(-1, 1)
    if not points and len(terms):
        degree = np.bincount(constraints.variable, np.bincount(constraints.constraint)[constraints.constraint] - 1)
        first = max(terms.variable.tolist(), key=degree.__getitem__)
        if neighbours := sorted({variable for block in graph[first] for variable in graph[block]} - {first}):
            yield np.array([first, max(neighbours, key=degree.__getitem__)])


def partitions(blocks: Incidence, bits: Floats, parts: int) -> Iterator[Ints]:
    """The variables between the parts of a weighted partition into `parts`, then into ever fewer.

    Louvain's communities are merged, those first that share most for their sizes, and the result is refined.
    """
    first, second, weight, _ = blocks.links(bits)
    graph = nx.Graph()
    graph.add_nodes_from(np.unique(blocks.constraint).tolist())
    graph.add_weighted_edges_from(zip(first.tolist(), second.tolist(), weight.tolist(), strict=True))
    # Communities are coarser than blocks, and would leave too few groups to make `parts` of.
    many = len(graph) > 4 * parts and weight.any()
    groups = sorted(map(sorted, nx.community.louvain_communities(graph, seed=0) if many else ([n] for n in graph)))
    if len(groups) > _MOST_GROUPS:
        return
    group = np.zeros(max(graph) + 1, dtype=np.int64)
    for number, members in enumerate(groups):
        group[members] = number
    size = np.bincount(group[blocks.constraint])
    between = np.zeros((len(groups), len(groups)))
    np.add.at(between, (group[first], group[second]), weight)
    between += between.T
    for count in range(len(groups), 1, -1):
        if count <= parts:
            yield Incidence(_refined(blocks, bits, group)[blocks.constraint], blocks.variable).shared_variables()
        np.fill_diagonal(between, 0)
        if not between.any():
            return
        kept, merged = divmod(int((between / np.outer(size, size)).argmax()), len(groups))
        group[group == merged] = kept
        size[kept] += size[merged]
        between[kept] += between[merged]
        between[:, kept] += between[:, merged]
        between[merged] = between[:, merged] = 0


def _refined(blocks: Incidence, bits: Floats, group: Ints) -> Ints:
    """Move each block at a cut to the part where it leaves least to share, which the edges only approximate."""
    terms, group = blocks.distinct(), group.copy()
    named_by = np.zeros((len(bits), int(group.max()) + 1), dtype=np.int32)  # by variable and part, in blocks
    np.add.at(named_by, (terms.variable, group[terms.constraint]), 1)
    at_cut = (named_by > 0).sum(axis=1) > 1
    for block in np.unique(terms.constraint[at_cut[terms.variable]]).tolist():
        variables, home = terms.variable[terms.constraint == block], group[block]
        named_by[variables, home] -= 1
        brought = bits[variables] @ (named_by[variables] == 0)  # what each part would newly name
        # A part keeps its last block.
        if brought.min() < brought[home] and named_by[:, home].any():
            group[block] = brought.argmin()
        named_by[variables, group[block]] += 1
    return group
