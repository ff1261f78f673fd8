from dataclasses import fields
from typing import Any

import click

from pysan.cli.results import show
from pysan.methods.registry import METHODS, Method, find_method
from pysan.policy.fields import declaration
from pysan.policy.policy import flag
from pysan.report.text import table


@click.command("methods")
@click.argument("method", required=False)
def command(method: str | None) -> None:
    """List the hiding methods, or describe METHOD and its options."""
    if method is None:
        show([_facts(each) for each in METHODS.values()], _listing())
    else:
        found = find_method(method)
        options = _options(found)
        show({**_facts(found), "options": options}, _description(found, options))


def _facts(method: Method) -> dict[str, Any]:
    return {
        "name": method.name,
        "summary": method.summary,
        "accepts": list(method.accepts),
        "single_left": method.single_left,
        "does": list(method.edit_kinds),
        "can_fail": method.can_fail,
        "heeds": list(method.settings_used),
        "authors": method.paper.authors,
        "paper": method.paper.title,
    }


def _options(method: Method) -> list[dict[str, Any]]:
    return [
        {
            "name": member.name,
            "value": declared.metavar or "true|false",
            "default": member.default,
            "help": declared.help,
        }
        for member in fields(method.algorithm.options)
        for declared in [declaration(member)]
    ]


def _accepts(method: Method) -> str:
    return ", ".join(method.accepts) + (" (one left item)" if method.single_left else "")


def _does(method: Method) -> str:
    edit_kinds = ", ".join(f"{verb}s" for verb in method.edit_kinds)
    if "allow_inserts" in method.settings_used:
        edit_kinds += "; inserts with --allow-inserts"
    return edit_kinds + ("; can fail" if method.can_fail else "")


def _listing() -> str:
    rows = [(method.name, _accepts(method), _does(method), method.paper.authors) for method in METHODS.values()]
    lines = table([("Method", "Hides", "Edits", "Paper by"), *rows], left=range(4))
    advice = "The first is the default. `pysan methods METHOD` describes one; `pysan compare` tries them on your data."
    return "\n".join([*lines, "", advice])


def _description(method: Method, options: list[dict[str, Any]]) -> str:
    facts = [("Hides", _accepts(method)), ("Edits", _does(method))]
    if method.paper.title:
        facts.append(("Paper", f"{method.paper.authors}: {method.paper.title}"))
    if method.settings_used:
        facts.append(("Steered by", ", ".join(map(flag, method.settings_used))))
    lines = [f"{method.name}: {method.summary}", "", *table(facts, left=(0, 1)), ""]
    lines.append("Options, each given as --option NAME=VALUE:" if options else "It has no options of its own.")
    for option in options:
        default = "" if option["default"] is None else f" Default: {str(option['default']).lower()}."
        lines += [f"  {option['name']}={option['value']}", f"      {option['help']}{default}"]
    return "\n".join(lines)
