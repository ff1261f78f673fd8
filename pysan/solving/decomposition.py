"""Where to cut a program. The graph has a node for each variable and each constraint, and an edge for each term."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx

from pysan.solving.program import Program

SMALL = 200  # nodes: a part of this size is not worth cutting, and smaller ones are solved together
_MOST_ASSIGNMENTS = 16  # of one component's shared variables
_MOST_POINTS = 16  # articulation points to weigh for each cut
_MOST_EDGES = 100_000  # for a bisection to be tried


@dataclass(frozen=True)
class Subprogram:
    variables: tuple[int, ...]
    constraints: tuple[int, ...]
    shared: tuple[int, ...] = ()  # the shared variables that its constraints name


@dataclass(frozen=True)
class Component:
    """Parts that are independent of each other once the shared variables have values."""

    parts: tuple[Subprogram, ...]
    shared: tuple[int, ...] = ()


def decompose(program: Program, strategy: str) -> list[Component]:
    """The same for any number of jobs. A variable is the node `v`, and a constraint the node `~c`."""
    graph = nx.Graph()
    graph.add_nodes_from(range(-len(program.constraints), len(program.upper)))
    graph.add_edges_from((~number, v) for number, row in enumerate(program.constraints) for v in row.terms)
    components = []
    for nodes in _gathered(nx.connected_components(graph)):
        shared: list[int] = []
        if len(nodes) > SMALL and strategy != "components":
            connected = _subgraph(graph, nodes)
            shared = (_articulation_points if strategy == "articulation" else _bisection)(program, connected)
        pieces = nx.connected_components(_subgraph(graph, set(nodes).difference(shared))) if shared else [nodes]
        parts = (_part(program, piece, shared) for piece in _gathered(pieces))
        components.append(Component(tuple(parts), tuple(shared)))
    return components


def _gathered(pieces: Iterable[Iterable[int]]) -> list[list[int]]:
    """The pieces, largest first, with small ones joined: starting a solver costs more than they do."""
    gathered: list[list[int]] = []
    for piece in sorted(map(sorted, pieces), key=lambda nodes: (-len(nodes), nodes)):
        if gathered and len(gathered[-1]) + len(piece) <= SMALL:
            gathered[-1] += piece
        else:
            gathered.append(piece)
    return gathered


def _subgraph(graph: nx.Graph, nodes: Iterable[int]) -> nx.Graph:
    """A copy in a fixed order, which is also far quicker to walk than a view."""
    copy = nx.Graph()
    copy.add_nodes_from(sorted(nodes))
    copy.add_edges_from([(node, other) for node in copy if node < 0 for other in graph[node] if other in copy])
    return copy


def _part(program: Program, nodes: list[int], shared: list[int]) -> Subprogram:
    constraints = sorted(~node for node in nodes if node < 0)
    named = (v for v in shared if any(v in program.constraints[number].terms for number in constraints))
    return Subprogram(tuple(sorted(node for node in nodes if node >= 0)), tuple(constraints), tuple(named))


def _can_share(program: Program, variables: list[int]) -> bool:
    return (
        all(program.integer[variable] for variable in variables)
        and math.prod(program.upper[variable] + 1 for variable in variables) <= _MOST_ASSIGNMENTS
    )


def _articulation_points(program: Program, graph: nx.Graph) -> list[int]:
    """Again and again, the variable whose removal leaves the smallest largest piece."""
    shared: list[int] = []
    while len(graph) > SMALL:
        points = sorted(v for v in nx.articulation_points(graph) if v >= 0 and _can_share(program, [*shared, v]))
        left = {point: _largest_without(graph, point) for point in points[:: len(points) // _MOST_POINTS + 1]}
        best = min(left, key=lambda point: len(left[point]), default=None)
        # Each shared variable at least doubles the solves, so shaving off a little does not pay.
        if best is None or len(left[best]) > 0.8 * len(graph):
            break
        shared.append(best)
        graph = _subgraph(graph, left[best])
    return shared


def _largest_without(graph: nx.Graph, point: int) -> set[int]:
    pieces: Iterable[set[int]] = nx.connected_components(nx.restricted_view(graph, [point], []))
    return max(pieces, key=len)


def _bisection(program: Program, graph: nx.Graph) -> list[int]:
    """The variables that both halves of a Kernighan-Lin bisection name, if their values are few enough to try."""
    if graph.number_of_edges() > _MOST_EDGES:
        return []
    for constraint, variable in map(sorted, graph.edges):
        graph[constraint][variable]["weight"] = (
            math.log2(program.upper[variable] + 2) if _can_share(program, [variable]) else _MOST_ASSIGNMENTS
        )
    # Halves that grow from a far end of the graph are a much better start than random ones.
    *_, far_end = nx.single_source_shortest_path_length(graph, min(graph))
    order = list(nx.single_source_shortest_path_length(graph, far_end))
    halves = set(order[: len(order) // 2]), set(order[len(order) // 2 :])
    first, _ = nx.community.kernighan_lin_bisection(graph, halves, max_iter=4, seed=0)
    shared = [v for v in sorted(graph) if v >= 0 and len({constraint in first for constraint in graph[v]}) == 2]
    return shared if _can_share(program, shared) else []
