"""Telling the user what --decompose cut."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import wraps
from typing import TypeVar

from pysan.feedback import notice
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.solving.cut_record import CutRecord, recording_cuts

Self = TypeVar("Self")
Given = TypeVar("Given")


def reports_cuts(hide: Callable[[Self, Given, Search], Outcome]) -> Callable[..., Outcome]:
    """For the `hide` of a method that solves programs. It adds a notice, and `decomposition` to the details."""

    @wraps(hide)
    def reporting(self: Self, problem: Given, search: Search) -> Outcome:
        with recording_cuts() as record:
            outcome = hide(self, problem, search)
        if search.decompose is None:
            return outcome
        notice(f"--decompose {search.decompose} {_summary(record, search)}")
        return replace(outcome, details={**outcome.details, "decomposition": asdict(record)})

    return reporting


def _summary(record: CutRecord, search: Search) -> str:
    if not record.programs:
        return "had no program to cut."
    solved = (
        f"Programs: {record.programs:,}; parts: {record.parts:,}; "
        f"largest part: {record.largest_part:,} variables and constraints."
    )
    if record.cuts:
        return f"made {record.cuts:,} cuts, at {record.shared_variables:,} shared variables. {solved}"
    if search.decompose == "components":
        return f"found at most {record.most_components:,} in a program. {solved}"
    if record.largest_part <= search.part_size:
        return f"cut no component, since none is over --part-size. {solved}"
    return f"found no cut that pays, so each component was solved whole. {solved}"
