import sys
from typing import Any

import click

import pysan
from pysan.cli.options import given, settings
from pysan.cli.results import show_either
from pysan.policy.settings import Limits, Mining, Reading
from pysan.report.text import printable


@click.command("mine")
@click.argument("source")
@click.option("--borders", is_flag=True, help="Mark the positive border, and add the negative one.")
@click.option("--hide", metavar="FILE", help="With --borders: list the itemsets to keep, and their revised borders.")
@click.option("--allow-absent", is_flag=True, help="Accept a pattern with an item that the data lacks.")
@click.option("--out", metavar="FILE", help="Write every pattern to a .parquet or .csv file.")
@click.option("--overwrite", is_flag=True, help="Replace an existing file.")
@settings(Mining, Reading, Limits)
def command(source: str, **options: Any) -> None:
    """List the frequent itemsets of SOURCE, or its rules.

    A terminal gets the strongest, and a pipe all of them.
    """
    from pysan.report import listing

    mined = pysan.mine(source, **given(options))
    lines = (
        [listing.headline(mined), printable(f"Wrote them to {options['out']}.")]
        if options["out"]
        else listing.lines(mined, whole=not (sys.stdout and sys.stdout.isatty()))
    )
    show_either(listing.json_pieces(mined), lines)
