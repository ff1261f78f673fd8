from typing import Any

import click

import pysan
from pysan.cli.options import Flag, given, require_target, settings
from pysan.cli.results import show_report
from pysan.policy.policy import SETTINGS
from pysan.policy.settings import Limits, Reading, Reporting, Targets

_MOVED: dict[str, Any] = {"cls": Flag, "heading": "If they are not where the plan says"}


@click.command("apply")
@click.argument("source")
@click.option("--plan", metavar="PLAN", required=True, help="The file that `pysan plan` wrote.")
@click.option("--digest", metavar="SHA256", help="Refuse any plan but the one whose report shows this digest.")
@settings(Targets, Reporting, Reading, Limits, without=("policy",))
@click.option("--previous", metavar="RELEASE", multiple=True, help="Each earlier release.", **_MOVED)
@click.option("--key-file", metavar="FILE", help="The key of the pseudonyms.", **_MOVED)
@click.option("--strict", cls=Flag, heading="Options", is_flag=True, help=SETTINGS["strict"].help)
@click.option("--items", metavar="SOURCE", help="The table of items.", **_MOVED)
def command(source: str, plan: str, **options: Any) -> None:
    """Apply a plan to a copy of SOURCE, verify it and publish it."""
    require_target(options["out"], options["into"])
    planned = pysan.Plan.load(plan, max_plan_size=options["max_plan_size"])
    show_report(planned.apply(source, **given(options)))
