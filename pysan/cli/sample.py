from pathlib import Path

import click

from pysan.cli.results import show
from pysan.report.text import printable


@click.command("sample")
@click.argument("folder", default=".")
def command(folder: str) -> None:
    """Write sample receipts, order lines and their policy, to try pysan on."""
    from pysan.api.sample import write_sample

    table, hide, *feed = map(str, write_sample(Path(folder)))
    lines = [f"The receipts are in {table}, and the secrets in {hide}.", f"The supplier feed is in {', '.join(feed)}."]
    show({"source": table, "hide": hide, "feed": feed}, "\n".join(map(printable, lines)))
