from typing import Any

import click

from pysan.cli.options import given, settings
from pysan.cli.results import show
from pysan.policy.settings import Limits, Mining, Reading, ReleaseColumns
from pysan.report.text import counted, printable


@click.command("init")
@click.argument("source")
@click.option("--out", metavar="FILE.toml", default="policy.toml", help="The file to write. Default: policy.toml.")
@settings(Mining, Reading, ReleaseColumns, Limits, without=("policy", "tids", "key_file", "max_rules", "max_file_size"))
def command(source: str, out: str, **options: Any) -> None:
    """Write a policy file for SOURCE to start from.

    It holds the columns, a threshold, the likely views, and the strongest patterns as candidates.
    No file is ever replaced.
    """
    from pysan.api.init import init

    draft = init(source, out, **given(options))
    figures = {
        "policy": out,
        **draft.settings,
        "candidates": [str(candidate.pattern) for candidate in draft.candidates],
    }
    found = f"{counted(len(draft.candidates), 'candidate')} at a support of {draft.settings['min_support']}"
    step = "Uncomment those to hide" if draft.candidates else "Add the patterns to hide"
    show(figures, printable(f"Wrote {out}, with {found}.") + f"\n{step}, then give it to pysan sanitize as --policy.")
