"""A plan as JSON."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from pysan.editing.edit_table import EDITS, deleted, pairs_of, shortest_form, transferred
from pysan.engines.base import Column
from pysan.engines.scripts import SCRIPTS
from pysan.errors import InputError
from pysan.plans.script_spec import Limit, ScriptSpec
from pysan.plans.script_views import ColumnSteps
from pysan.policy.editing import Editing
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy, load_policy
from pysan.policy.protection import Protection
from pysan.policy.thresholds import Threshold
from pysan.policy.viewing import View, Viewing
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Shape
from pysan.sources.table_names import table_named

FORMAT_VERSION = 2
_FORMAT = "pysan plan"
_LATER_SETTINGS = {member.name for group in (Editing, Viewing, Protection) for member in fields(group)}
_CLAIMS = {"method": str, "status": str, "optimal_for": str | None, "lost_lower_bound": int, "details": dict}


@dataclass(frozen=True)
class Planned:
    settings: Mapping[str, Any]  # keywords for `load_policy`, with every pattern matched to the data
    fingerprint: str
    claims: Mapping[str, Any]  # the method's part of the report
    script_spec: ScriptSpec | None  # None where the source has no SQL script
    edits: pa.Table  # as in `editing.edit_table`, in its shortest form


def frozen_settings(policy: Policy, goal: Goal) -> dict[str, Any]:
    """The settings that differ from their defaults, apart from where the outputs go."""
    settings = {
        member.name: value
        for group in (
            policy.reading,
            policy.mining,
            policy.hiding,
            policy.search,
            policy.release_columns,
            policy.editing,
            policy.viewing,
            policy.protection,
        )
        for member in fields(group)
        if member.name not in ("hide_table", "orders") and (value := getattr(group, member.name)) != member.default
    }
    if isinstance(orders := policy.reading.orders, str | PathLike):
        settings["orders"] = table_named(orders) or Path(orders)
    if not isinstance(settings.get("items"), str | PathLike):
        settings.pop("items", None)
    patterns = {
        "hide": (*goal.secrets, *(selector.text for selector in goal.selectors)),
        "must_keep": goal.must_keep,
        "thresholds": goal.thresholds,
        "weights": goal.weights,
    }
    special: dict[str, Any] = {"items": Path(settings["items"])} if "items" in settings else {}
    special |= {"option": dict(policy.search.option), "previous": list(map(_anchored, policy.hiding.previous))}
    return {name: value for name, value in (settings | patterns | special).items() if value not in ((), [], {})}


def _anchored(release: object) -> object:
    """A file by its absolute path, since the plan may be applied from another folder."""
    if not isinstance(release, str | PathLike) or "://" in str(release):
        return release
    return table_named(release) or str(Path(release).absolute())


def plan_text(planned: Planned) -> str:
    """One pattern or edit a line, so that two plans can be compared with diff."""
    content = _content(planned)
    parts = {
        "format": _FORMAT,
        "format_version": _version(planned),
        "fingerprint": content["fingerprint"],
        "policy": content["policy"],
        "claims": {**planned.claims, "about": _claims_digest(planned.edits, content["policy"])},
        "script": content["script"],
        "edits": content["edits"],
    }
    return _laid_out(parts, 0) + "\n"


def plan_digest(planned: Planned) -> str:
    """The SHA-256 of all that decides what a plan publishes. Saving, loading and the file's layout do not change it."""
    canonical = json.dumps(_content(planned), default=_plain, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _content(planned: Planned) -> dict[str, Any]:
    rows = zip(*(values.to_pylist() for values in planned.edits.columns), strict=True)
    return {
        "fingerprint": planned.fingerprint,
        "policy": {name: _stored(name, value) for name, value in planned.settings.items()},
        "script": planned.script_spec and asdict(planned.script_spec),
        "edits": [row[:3] if row[-1] is None else row for row in rows],
    }


def _version(planned: Planned) -> int:
    """A plan that needs nothing of the later format keeps the first, which pysan 1.0 reads too."""
    has_selector = any(isinstance(line, str) for line in planned.settings["hide"])
    return 2 if has_selector or _LATER_SETTINGS & planned.settings.keys() or planned.edits.num_columns > 3 else 1


def _claims_digest(edits: pa.Table, policy: dict[str, Any]) -> str:
    """What a method proved does not hold of a plan that a reviewer has changed."""
    return hashlib.sha256(_ENCODER.encode([edits.to_pydict(), policy]).encode()).hexdigest()[:16]


def _stored(name: str, value: Any) -> Any:
    if name in ("thresholds", "weights"):
        return [{**asdict(pattern), "value": amount} for pattern, amount in value.items()]
    if name == "previous":
        # A frame has no name to store, and a URL may hold a password.
        return [str(each) if isinstance(each, str | PathLike) and "://" not in str(each) else None for each in value]
    return value


def _laid_out(value: Any, depth: int) -> str:
    if isinstance(value, dict) and value and depth < 2:
        brackets, members = "{}", [f"{json.dumps(key)}: {_laid_out(each, depth + 1)}" for key, each in value.items()]
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Pattern | dict | tuple):
        brackets, members = "[]", list(map(_ENCODER.encode, value))
    else:
        return _ENCODER.encode(value)
    indent = "\n" + "  " * depth
    return brackets[0] + ",".join(f"{indent}  {member}" for member in members) + indent + brackets[1]


def _plain(value: object) -> object:
    match value:
        case Pattern():
            return asdict(value)
        case View():
            return value.as_table()
        case Path():
            return str(value.absolute())
        case Kind():
            return value.value
        case Threshold() | Fraction():
            return str(value)
    raise InputError(f"A plan file cannot hold a setting of type {type(value).__name__}. Give it as text or a number.")


_ENCODER = json.JSONEncoder(default=_plain, ensure_ascii=False)


def parse_plan(text: str, origin: str = "The file") -> Planned:
    remedy = "Make it again with `pysan plan`."
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"{origin} is not a pysan plan, or is cut short. {remedy}")
    if document.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{origin} has plan format {document.get('format_version')!r}, and this pysan reads formats 1 to "
            f"{FORMAT_VERSION}. Use the pysan that made it, or make it again."
        )
    try:
        edits = _edits(document["edits"])
        claims = {name: _typed(document["claims"][name], kind) for name, kind in _CLAIMS.items()}
        if document["claims"]["about"] != _claims_digest(edits, document["policy"]):
            claims |= {"status": "feasible", "optimal_for": None, "lost_lower_bound": 0, "details": {}}
        return Planned(
            settings=_settings(document["policy"]),
            fingerprint=_typed(document["fingerprint"], str),
            claims=claims,
            script_spec=None if document["script"] is None else _script_spec(document["script"]),
            edits=edits,
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{origin} is damaged: {cause}. {remedy}") from None


def _settings(stored: dict[str, Any]) -> dict[str, Any]:
    # A text is a selector.
    settings = {
        **stored,
        "hide": [each if isinstance(each, str) else _pattern(each) for each in _typed(stored["hide"], list)],
    }
    if "must_keep" in stored:
        settings["must_keep"] = list(map(_pattern, _typed(stored["must_keep"], list)))
    for name in {"thresholds", "weights"} & stored.keys():
        settings[name] = {_pattern(entry): entry["value"] for entry in stored[name]}
    for release in _typed(stored.get("previous", []), list):
        _typed(release, str | None)
    policy = load_policy(None, settings)
    # Where a release goes, and what it may replace, is for the caller of apply to say.
    if (policy.targets, policy.reporting, policy.hiding.hide_table) != (Policy().targets, Policy().reporting, None):
        raise ValueError("its policy names outputs or a hide table")
    return settings


def _pattern(stored: dict[str, Any]) -> Pattern:
    pattern = Pattern.of(_texts(stored["items"]), _texts(stored["antecedent"]))
    if not pattern.consequent:
        raise ValueError("a pattern is empty")
    return pattern


def _edits(stored: list[Any]) -> pa.Table:
    rows = list(map(_texts, _typed(stored, list)))
    if not all(all(row) and (len(row), *row[:1]) in ((3, "delete"), (3, "insert"), (5, "insert")) for row in rows):
        raise ValueError("an edit is not [delete or insert, tid, item] or [insert, tid, item, from tid, from item]")
    edits = pa.table([[row[place] if row[place:] else None for row in rows] for place in range(5)], schema=EDITS)
    origins = list(pairs_of(transferred(edits), "from_tid", "from_item"))
    if len(set(origins).intersection(pairs_of(deleted(edits)))) < len(origins):
        raise ValueError("an edit takes the rows of a pair that is not deleted, or that another edit takes")
    return shortest_form(edits)


def _script_spec(stored: dict[str, Any]) -> ScriptSpec:
    def columns(described: list[Any]) -> tuple[Column, ...]:
        return tuple(
            Column(_typed(each["name"], str), _typed(each["type"], str), Kind(each["kind"])) for each in described
        )

    shape, bounds = stored["shape"], ("at_least", "at_most", "numerator", "denominator")
    script_spec = ScriptSpec(
        dialect=stored["dialect"],
        read=_typed(stored["read"], str),
        shape=Shape(
            tid=columns(shape["tid"]),
            item=columns([shape["item"]])[0],
            kept=columns(shape["kept"]),
            private=columns(shape.get("private", [])),
            from_text=_typed(shape["from_text"], bool),
            layout=_typed(shape["layout"], str),
            numbered=_typed(shape["numbered"], bool),
            left_out=tuple(_texts(shape.get("left_out", []))),
            per_transaction=tuple(_texts(shape.get("per_transaction", []))),
            per_item=tuple(_texts(shape.get("per_item", []))),
        ),
        column_steps=ColumnSteps.parse(stored.get("column_steps", {})),
        release=_typed(stored["release"], str),
        columns=columns(stored["columns"]),
        target=tuple(_texts(stored["target"])),
        overwrite=_typed(stored["overwrite"], bool),
        limits=tuple(
            Limit(_pattern(each["pattern"]), *(_typed(each[name], int) for name in bounds)) for each in stored["limits"]
        ),
        transaction_count=_typed(stored["transaction_count"], int),
        key_check=_typed(stored["key_check"], str | None),
    )
    if (
        script_spec.dialect not in SCRIPTS
        or not script_spec.shape.tid
        or not script_spec.target
        or not set(script_spec.shape.further).issuperset(
            (*script_spec.shape.per_transaction, *script_spec.shape.per_item)
        )
    ):
        raise ValueError("its script is incomplete")
    return script_spec


def _texts(values: Any) -> list[str]:
    return [_typed(value, str).encode().decode() for value in _typed(values, list)]


def _typed(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"a {type(value).__name__} stands where it does not belong")
    return value
