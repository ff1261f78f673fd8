"""From the search's transactions for each item to edits."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.editing.edit_table import as_edits, deletions, transferred, transfers
from pysan.hiding.rounds import Rounds
from pysan.hiding.strong.state import ItemHolders
from pysan.problem.arrays import Flags, Ints


def commit(rounds: Rounds, holders: ItemHolders, edit: str, draw: np.random.Generator) -> None:
    table, tids = rounds.table, rounds.places.tids.take
    removed, added = [], []
    for item, wanted in holders.flags.items():
        if edit == "move":
            origins, targets = _moves(rounds, item, wanted, draw)
            labels = table.names(np.full(len(origins), item))
            added.append(transfers(tids(origins), labels, tids(targets), labels))
        else:
            leaving, back = np.flatnonzero(table.holds(item) & ~wanted), np.flatnonzero(wanted & ~table.holds(item))
            removed.append(deletions(tids(leaving), table.names(np.full(len(leaving), item))))
            names = table.names(np.full(len(back), item))
            added.append(
                as_edits(pa.table({"action": pa.repeat("insert", len(back)), "tid": tids(back), "item": names}))
            )
    if edit == "replace":
        rounds.remove(pa.concat_tables(removed))
    else:
        rounds.add(pa.concat_tables([*removed, *added]))


def _moves(rounds: Rounds, item: int, wanted: Flags, draw: np.random.Generator) -> tuple[Ints, Ints]:
    """A transaction that gets the item back gets its own rows. The others are matched by group and by length."""
    table, places = rounds.table, rounds.places
    earlier = transferred(rounds.edits).filter(pc.field("item") == table.labels[item])
    homes, away = places.txns_of(earlier["from_tid"]), places.txns_of(earlier["tid"])
    returning = wanted[homes] & ~table.holds(item)[homes]
    holds = table.holds(item).copy()
    holds[away[returning]], holds[homes[returning]] = False, True

    def in_order(txns: Ints) -> Ints:
        return txns[np.lexsort((draw.random(len(txns)), table.found_lengths[txns], places.home[txns]))]

    origins, targets = in_order(np.flatnonzero(holds & ~wanted)), in_order(np.flatnonzero(wanted & ~holds))
    return np.append(away[returning], origins), np.append(homes[returning], targets)
