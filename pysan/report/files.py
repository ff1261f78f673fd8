"""Reports as files."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from pysan.errors import InputError
from pysan.feedback import stage
from pysan.policy.policy import Policy
from pysan.publishing.atomic_files import check_output, write_private
from pysan.report.report import Report

_OPENING = re.compile(
    rb'\{\s*"format_version":\s*\d+,\s*"command":\s*"(sanitize|plan|apply|verify|audit|compare)"'
    rb'|<!DOCTYPE html>.*<meta name="generator" content="pysan ',
    re.DOTALL,
)


def check_report_files(policy: Policy, taken: Iterable[object]) -> None:
    """A report is about the latest run, so it may replace an older one, but never an input or a release."""
    others = [*taken, *policy.inputs, policy.targets.out]
    for file in policy.reporting.report:
        check_output(file, "--report", (".json", ".html"), others, overwrite=True)
        if os.path.lexists(file) and not (policy.targets.overwrite or _is_replaceable(file)):
            raise InputError(
                f"--report {file} exists, and is not a pysan report. Give --overwrite to replace it, or another name."
            )


def write_report_files(report: Report, policy: Policy) -> None:
    for file in policy.reporting.report:
        write_private(file, _html(report) if file.suffix.lower() == ".html" else report.to_json())


def _html(report: Report) -> str:
    # The template engine and the chart library are slow to load.
    from pysan.report.page import to_html

    with stage("report"):
        return to_html(report)


def _is_replaceable(file: Path) -> bool:
    """An earlier report, or an empty file such as mktemp makes."""
    if not (file.is_file() and os.access(file, os.R_OK)):
        return False
    with file.open("rb") as existing:
        opening = existing.read(256)
    return not opening or bool(_OPENING.match(opening))
