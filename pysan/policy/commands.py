"""Which settings each command reads."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from pysan.feedback import warn
from pysan.policy.editing import Editing
from pysan.policy.policy import SETTINGS, Policy, flag, load_policy
from pysan.policy.protection import Protection
from pysan.policy.settings import Hiding, Limits, Mining, Reading, ReleaseColumns, Reporting, Search, Targets
from pysan.policy.viewing import Viewing


def _names(*groups: Any, without: Collection[str] = ()) -> tuple[str, ...]:
    return tuple(member.name for group in groups for member in fields(group) if member.name not in without)


_JUDGING = (Hiding, Mining, Protection, Editing, Viewing, Reporting, Reading, ReleaseColumns, Limits)

SETTINGS_USED = {
    "sanitize": _names(*_JUDGING, Targets, Search),
    "plan": (*_names(*_JUDGING, Search), "into", "orders_into", "overwrite"),
    # Where the rows are and where they go may change between plan and apply. What is done to them may not.
    "apply": (*_names(Targets, Reporting, Reading, Limits), "key_file", "previous", "strict", "items"),
    "verify": (*_names(*_JUDGING), "max_deletions", "orders_out", "orders_into", "overwrite"),
    "audit": (*_names(*_JUDGING), "overwrite"),
    "compare": (*_names(*_JUDGING, Search, without=["method"]), "overwrite"),
    "mine": (*_names(Mining, Reading, Limits), "hide", "allow_absent", "overwrite"),
}


def policy_for(command: str, arguments: Mapping[str, Any], own: Collection[str] = ()) -> Policy:
    """The policy of a call, from the `locals()` of its public function. `own` are parameters that are no settings.

    A policy file serves every command, so only a keyword draws a warning for having no effect.
    """
    named = {name: value for name, value in arguments.items() if name in SETTINGS and name not in own}
    given = {name: value for name, value in (named | arguments["settings"]).items() if value is not None}
    policy = load_policy(arguments["policy"], given)
    for name in sorted(given.keys() - SETTINGS_USED[command]):
        warn(f"{command} has no use for {flag(name)}, so it was ignored. Leave it out.")
    return policy
