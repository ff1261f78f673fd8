"""Standard output: a command's result, as text or as JSON."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from pysan.cli.console import output, say, write
from pysan.report.report import Report
from pysan.report.terminal import summary


def show_report(report: Mapping[str, Any]) -> None:
    """The report of sanitize, plan, apply, verify or compare."""
    if output.quiet:
        # A sign that a flag has accepted is no warning, so nothing else would print it.
        say(*(f"Note: {sign}" for sign in report.get("warning_signs", ()) if sign not in report["warnings"]))
    show_either([Report(report).to_json()] if output.json else [], [] if output.json else [summary(report)])


def show(figures: object, text: str) -> None:
    """Any other result: `figures` is what --json prints."""
    show_either([json.dumps(figures, indent=2), "\n"], [text])


def show_either(json_pieces: Iterable[str], lines: Iterable[str]) -> None:
    """Only the form that is asked for is iterated, so a long result can be a generator."""
    output.result_shown = True
    if output.json:
        write(sys.stdout, json_pieces)
    elif not output.quiet:
        write(sys.stdout, (line + "\n" for line in lines))
