from typing import Any

import click

import pysan
from pysan.cli.options import JUDGING, Flag, given, settings
from pysan.cli.results import show_report
from pysan.errors import InputError
from pysan.policy.settings import Limits, Search

_OUTPUTS: dict[str, Any] = {"cls": Flag, "heading": "Where the plan goes"}


@click.command("plan")
@click.argument("source")
@click.option("--out", metavar="PLAN", help="A file for the plan, such as plan.json.", **_OUTPUTS)
@click.option("--sql", metavar="FILE", help="A file for a SQL script that needs no Python.", **_OUTPUTS)
@click.option("--into", metavar="TABLE", help="The table that the script makes. Default: SOURCE_public.", **_OUTPUTS)
@click.option("--orders-into", metavar="TABLE", help="The second table that it makes.", **_OUTPUTS)
@click.option("--overwrite", is_flag=True, help="Replace these files; let the script replace --into.", **_OUTPUTS)
@settings(*JUDGING, Search, Limits)
def command(source: str, **options: Any) -> None:
    """Choose and verify the edits for SOURCE, and save them for review."""
    if options["out"] is None and options["sql"] is None:
        raise InputError("The plan has nowhere to go. Give --out PLAN, --sql FILE or both.")
    report = pysan.plan(source, **given(options)).report
    assert report is not None
    show_report(report)
