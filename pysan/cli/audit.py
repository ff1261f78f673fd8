from typing import Any

import click

import pysan
from pysan.cli.options import JUDGING, given, settings
from pysan.cli.results import show_report
from pysan.policy.settings import Limits


@click.command("audit")
@click.argument("release")
@click.option("--original", metavar="SOURCE", help="The table before it was edited, to check the secrets' names.")
@click.option("--original-table", metavar="NAME", help="The original's table, where --table names the release.")
@settings(*JUDGING, Limits, without=("keep", "keep_all"))
def command(release: str, **options: Any) -> None:
    """Look for the secrets in RELEASE as its recipient would."""
    from pysan.api.common import not_met

    report = pysan.audit(release, **given(options))
    show_report(report)
    if not report["passed"]:
        raise not_met(report, "Do not hand this release over. Make it with --protect strong.")
