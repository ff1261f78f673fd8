"""The note that may travel with a release.

It is made from the kind of edit alone, so it cannot say anything of the secrets, the threshold or the edits made.
"""

import textwrap

from pysan.methods.registry import find_method
from pysan.policy.policy import Policy
from pysan.publishing.atomic_files import check_output, pending_file

_OPENING = (
    "The transactions in this data were altered before it was released, to protect commercial information. "
    "Which items appear together in a transaction may differ from what happened."
)
_CLOSING = (
    "Not exact: the contents and total of any one transaction, totals by customer or by any other grouping not named "
    "above, and how often items appear together. Do not use this data to settle accounts for single orders."
)


def note_text(policy: Policy) -> str:
    hashed = policy.release_columns.tids == "pseudonyms"
    paragraphs = [_OPENING, _exact(policy), _CLOSING, *(["Transaction ids are pseudonyms."] if hashed else [])]
    return "About this data\n\n" + "\n\n".join(textwrap.fill(each, 100) for each in paragraphs) + "\n"


def _exact(policy: Policy) -> str:
    editing = policy.editing
    if editing.deletes or editing.delete_unplaced:
        adds = (
            policy.hiding.cover
            or policy.search.allow_inserts
            or find_method(policy.search.method).edit_kinds != ("delete",)
        )
        if adds or not editing.deletes:
            return "No total is promised to be exact. Rows may have been left out, changed or added."
        return "No total is promised to be exact, since rows may have been left out. No row was added."
    if editing.edit == "replace":
        return "Exact: the number of transactions, and the number of items in each. Some values were replaced."
    # An expression may name a column that is not released, which is not the recipient's to learn.
    columns = policy.release_columns
    released = (columns.keep_all and columns.tids != "pseudonyms") or set(editing.within) <= set(columns.keep)
    groups = f", overall and for each {' and '.join(editing.within)}" if editing.within and released else ""
    return (
        "Exact: the number of rows, the number of transactions, and for each item the number of its transactions "
        f"and the totals of its own columns, such as quantity and value{groups}."
    )


def check_note(policy: Policy, taken: list[object]) -> None:
    """Last month's note may stay, since it says the same."""
    if (file := policy.targets.note) is not None:
        same = file.is_file() and file.read_bytes() == note_text(policy).encode()
        others = [*taken, *policy.inputs, *policy.reporting.report]
        check_output(file, "--note", (".txt", ".md"), others, policy.targets.overwrite or same)


def write_note(policy: Policy) -> None:
    if policy.targets.note is not None:
        with pending_file(policy.targets.note, overwrite=True) as draft:
            draft.write_bytes(note_text(policy).encode())
