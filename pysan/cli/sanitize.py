from typing import Any

import click

from pysan.cli.options import JUDGING, given, require_target, settings
from pysan.cli.results import show_report
from pysan.feedback import keep_journal
from pysan.policy.policy import load_policy
from pysan.policy.settings import Limits, Search, Targets


@click.command("sanitize")
@click.argument("source")
@settings(*JUDGING, Targets, Search, Limits)
def command(source: str, **options: Any) -> None:
    """Publish a copy of SOURCE with the patterns hidden."""
    from pysan.api.sanitize import run_sanitize

    typed = given(options)
    with keep_journal() as journal:
        policy = load_policy(typed.pop("policy", None), typed)
        require_target(policy.targets.out, policy.targets.into)
        show_report(run_sanitize(source, policy, journal))
