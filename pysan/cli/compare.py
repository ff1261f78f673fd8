from typing import Any

import click

import pysan
from pysan.cli.options import JUDGING, given, settings
from pysan.cli.results import show_report
from pysan.methods.registry import COMPARE_SECONDS
from pysan.policy.settings import Limits, Search


@click.command(
    "compare",
    epilog=f"Each method gets --time-limit seconds, {COMPARE_SECONDS:g} by default. "
    "An --option goes to the methods that have it.",
)
@click.argument("source")
@click.option("--methods", metavar="A,B,C", help="The methods to run. Default: all that accept the patterns.")
@settings(*JUDGING, Search, Limits, without=("method",))
def command(source: str, **options: Any) -> None:
    """Measure several methods on SOURCE, publishing nothing."""
    show_report(pysan.compare(source, **given(options)))
