from typing import Any

import click

import pysan
from pysan.cli.options import given, settings
from pysan.cli.results import show_report
from pysan.policy.editing import Editing
from pysan.policy.protection import Protection
from pysan.policy.settings import Hiding, Limits, Mining, Reading, ReleaseColumns, Reporting, Search, Targets
from pysan.policy.viewing import Viewing


@click.command("sanitize")
@click.argument("source")
@settings(Hiding, Mining, Protection, Editing, Viewing, Targets, Reporting, Reading, ReleaseColumns, Search, Limits)
def command(source: str, **options: Any) -> None:
    """Publish a copy of SOURCE with the patterns hidden."""
    show_report(pysan.sanitize(source, **given(options)))
