from typing import Any

import click

from pysan.cli.options import given, require_target, settings
from pysan.cli.results import show_report
from pysan.feedback import keep_journal
from pysan.policy.editing import Editing
from pysan.policy.policy import load_policy
from pysan.policy.protection import Protection
from pysan.policy.settings import Hiding, Limits, Mining, Reading, ReleaseColumns, Reporting, Search, Targets
from pysan.policy.viewing import Viewing


@click.command("sanitize")
@click.argument("source")
@settings(Hiding, Mining, Protection, Editing, Viewing, Targets, Reporting, Reading, ReleaseColumns, Search, Limits)
def command(source: str, **options: Any) -> None:
    """Publish a copy of SOURCE with the patterns hidden."""
    from pysan.api.sanitize import run_sanitize

    typed = given(options)
    with keep_journal() as journal:
        policy = load_policy(typed.pop("policy", None), typed)
        require_target(policy.targets.out, policy.targets.into)
        show_report(run_sanitize(source, policy, journal))
