"""The HTML report's charts, as inline SVG. They need no script, and print as they look."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import groupby
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from pysan.problem.arrays import Ints
from pysan.report import comparison, findings
from pysan.report.findings import Figures
from pysan.report.text import confidence, percent, printable

_INK, _GREY, _BLUE, _RED = "#1c2430", "#a3adb8", "#2563a8", "#c2362b"
_WIDE, _HALF = 9.6, (4.7, 3.5)  # inches
_LABELLED = 60  # patterns; more are drawn without their names
_CELLS = 120  # across a scatter plot, each of which gets one mark at most
_NOTE: dict[str, Any] = {
    "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85},
    "fontsize": 8.5,
    "in_layout": False,
    "textcoords": "offset points",
}
_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#c9d0d8",
    "axes.grid": True,
    "axes.labelcolor": "#55606e",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "grid.color": "#edf0f3",
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "svg.fonttype": "none",
    "text.color": _INK,
    "text.parse_math": False,
    "xtick.color": "#c9d0d8",
    "xtick.labelcolor": "#55606e",
    "ytick.color": "#c9d0d8",
    "ytick.labelcolor": "#55606e",
}


def _as_svg(draw: Callable[[Figures], Figure]) -> Callable[[Figures], Markup]:
    @wraps(draw)
    def chart(report: Figures) -> Markup:
        text = io.StringIO()
        # The caller's own matplotlib settings neither shape these charts nor change.
        with style.context(["default", _STYLE]), warnings.catch_warnings():
            # The browser sets the text, with fonts that matplotlib does not have.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            draw(report).savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        svg = text.getvalue()
        # Inside HTML, the prolog and the namespaces are not needed, and group ids would repeat from chart to chart.
        return Markup(re.sub(r' xmlns(:xlink)?="[^"<>]*"(?=[^<]*>)|(?<=<g) id="\w+"', "", svg[svg.index("<svg") :]))

    return chart


@_as_svg
def secrets(report: Figures) -> Figure:
    patterns, rules = findings.patterns_by_concern(report), findings.hides_rules(report)
    labelled = len(patterns) <= _LABELLED
    if not labelled:
        patterns = sorted(patterns, key=lambda pattern: -(pattern["support_before"] or pattern["support_after"]))
    figure = Figure((_WIDE, 1.05 + (0.27 * len(patterns) if labelled else 4)))
    panels = figure.subplots(1, 1 + rules, sharey=True, squeeze=False)[0]
    _before_and_after(panels[0], patterns, "support", report["min_count"][1])
    _count_axis(panels[0].xaxis, f"Support (threshold {report['min_count'][1]:,})")
    if rules:
        _before_and_after(panels[1], patterns, "confidence", report["min_confidence"])
        panels[1].set(xlim=(0, 1.03), xlabel=f"Confidence (threshold {percent(report['min_confidence'])})")
        panels[1].xaxis.set_major_formatter(ticker.PercentFormatter(1))
    names = [_shortened(findings.pattern_name(report, pattern)) for pattern in patterns] if labelled else []
    panels[0].set_yticks(range(len(names)), names, color=_INK)
    panels[0].set(ylim=(len(patterns) - 0.4, -0.6), ylabel="" if labelled else f"{len(patterns):,} patterns")
    _legend(figure, panels[0])
    return figure


def _before_and_after(axes: Axes, patterns: Sequence[Figures], measure: str, threshold: float) -> None:
    before, after = (
        np.array([pattern.get(f"{measure}_{when}") for pattern in patterns], dtype=float)
        for when in ("before", "after")
    )
    rows, exposed = np.arange(len(patterns)), np.array([pattern["exposed"] for pattern in patterns])
    size = 8 if len(patterns) <= _LABELLED else 3
    axes.hlines(rows, after, before, color="#d5dbe1", linewidth=size / 2.5, zorder=1)
    if not np.isnan(before).all():
        axes.plot(before, rows, "o", color=_GREY, markersize=size, label="Before")
    for chosen, mark, colour, label in (
        (~exposed, "o", _BLUE, "After: hidden"),
        (exposed, "X", _RED, "After: exposed"),
    ):
        if chosen.any():
            axes.plot(after[chosen], rows[chosen], mark, color=colour, markersize=size, label=label, clip_on=False)
    axes.axvline(threshold, color=_INK, linestyle="--", linewidth=1, label="Threshold", zorder=1.5)
    # A mark just under the threshold seems to sit on it, so each has its figure.
    for row in rows[~np.isnan(after)] if len(patterns) <= _LABELLED else ():
        text = f"{after[row]:,.0f}" if measure == "support" else str(confidence(after[row]))
        side, align = (8, "left") if after[row] < threshold / 4 else (-8, "right")
        axes.annotate(text, (after[row], row), (side, 0), ha=align, va="center", **_NOTE)
    greatest = np.nanmax([threshold, *before, *after])
    if measure == "support" and greatest > 20 * threshold:
        axes.set_xscale("symlog", linthresh=threshold)
    axes.set_xlim(0, greatest * 1.08)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)


@_as_svg
def supports(report: Figures) -> Figure:
    figure = Figure(_HALF)
    axes, threshold = figure.subplots(), report["min_count"][1]
    lost = [(itemset["support_before"], itemset["support_after"]) for itemset in report["lost_itemsets"]]
    kept, lost_points = (np.array(points, dtype=np.int64).reshape(-1, 2) for points in (report["kept_supports"], lost))
    every = np.concatenate([kept, lost_points])
    low, high = min(every.min(), threshold), max(every.max(), threshold)
    # Supports may span decades, but a lost itemset may have none left, which a plain log scale cannot show.
    knee = max(1, min(threshold, report["min_count"][0]))
    if high > 10 * knee:
        axes.set_xscale("symlog", linthresh=knee, linscale=0.5)
        axes.set_yscale("symlog", linthresh=knee, linscale=0.5)
    axes.set(xlim=(every[:, 0].min() * 0.85, high * 1.15), ylim=(low * 0.8 - 0.05 * knee, high * 1.15))
    axes.plot([knee, high], [knee, high], color="#d5dbe1", linewidth=1, zorder=1)
    axes.plot(*_thinned(axes, kept).T, "o", color=_BLUE, markersize=3.5, markeredgewidth=0, alpha=0.6, label="Kept")
    axes.plot(*_thinned(axes, lost_points).T, "x", color=_RED, markersize=5, label=f"Lost ({len(lost):,})")
    axes.axhline(threshold, color=_INK, linestyle="--", linewidth=1, label="Threshold")
    _count_axis(axes.xaxis, "Support before")
    _count_axis(axes.yaxis, "Support after")
    _legend(figure, axes)
    return figure


def _thinned(axes: Axes, points: Ints) -> Ints:
    """One of the points that fall on the same spot, so that the page stays small however many there are."""
    cells = np.round((axes.transScale + axes.transLimits).transform(points) * _CELLS)
    return points[np.unique(cells, axis=0, return_index=True)[1]]


@_as_svg
def disclosure(report: Figures) -> Figure:
    figure = Figure(_HALF)
    axes, curve = figure.subplots(), report["disclosure"]
    lowered, shares = [point["lowered_by"] for point in curve], [point["share"] for point in curve]
    axes.fill_between(lowered, shares, color=_BLUE, alpha=0.08, linewidth=0)
    mark = "o" if len(curve) <= 30 else ""
    axes.plot(lowered, shares, f"{mark}-", color=_BLUE, markersize=4, clip_on=False, label="Share that is secret")
    if worst := findings.worst_disclosure(report):
        label = f"Worst: {worst['sensitive']:,} of {worst['new_itemsets']:,}"
        axes.plot(worst["lowered_by"], worst["share"], "D", color=_RED, markersize=6, clip_on=False, label=label)
    axes.set(ylim=(0, np.clip(max(shares) * 1.25, 0.1, 1)), ylabel="Of the itemsets newly shown")
    axes.set_xlim(lowered[0] - 0.3, lowered[-1] + 0.3)
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{share * 100:g}%"))
    _count_axis(axes.xaxis, "Threshold lowered by")
    _legend(figure, axes)
    return figure


@_as_svg
def loss_against_edits(report: Figures) -> Figure:
    """Marks are numbered and named beside the plot, since many methods land on nearly the same spot."""
    rows = comparison.measured(report)
    figure = Figure((_WIDE, max(3.6, 0.6 + 0.23 * len(rows))))
    axes = figure.subplots()
    spots = [(comparison.edits(row), comparison.harm(row)) for row in rows]
    for rank, (row, spot) in enumerate(zip(rows, spots, strict=True), 1):
        mark, colour, note = ("o", _BLUE, "") if row["passed"] else ("X", _RED, " (failed)")
        axes.plot(*spot, mark, color=colour, markersize=7, alpha=0.85, label=f"{rank}  {row['method']}{note}")
    for set_scale, set_limits, values in (
        (axes.set_xscale, axes.set_xlim, [spot[0] for spot in spots]),
        (axes.set_yscale, axes.set_ylim, [spot[1] for spot in spots]),
    ):
        if max(values) > 30 * max(1, min(values)):
            set_scale("symlog", linthresh=1, linscale=0.3)
            set_limits(min(values) * 0.7 - 0.4, max(values) * 1.8)
        else:
            set_limits(-0.04 * max(1, *values), 1.15 * max(1, *values))
    cells = np.round((axes.transScale + axes.transLimits).transform(spots) * (14, 18)).tolist()
    for _, near in groupby(sorted(range(len(rows)), key=cells.__getitem__), key=cells.__getitem__):
        ranks = list(near)
        spot = max(spots[rank] for rank in ranks)
        text = ", ".join(str(rank + 1) for rank in ranks)
        axes.annotate(text, spot, (8, 0), va="center", **_NOTE)
    _count_axis(axes.xaxis, "Edits: items deleted and inserted")
    _count_axis(axes.yaxis, f"Lost and ghost {comparison.unit(report)}s")
    figure.legend(loc="outside right upper")
    return figure


def _count_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label)
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    axis.set_minor_locator(ticker.NullLocator())
    if axis.get_scale() == "linear":
        axis.set_major_locator(ticker.MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        return
    # Round numbers that are far enough apart on this scale to be read.
    low, high = axis.get_view_interval()
    ticks: list[int] = []
    place = axis.get_transform().transform
    for tick in (0, *(step * 10**power for power in range(13) for step in (1, 2, 5))):
        if low <= tick <= high and not (ticks and np.ptp(place([ticks[-1], tick])) < np.ptp(place([low, high])) / 9):
            ticks.append(tick)
    axis.set_major_locator(ticker.FixedLocator(ticks))


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4, borderpad=0.1)


def _shortened(name: str) -> str:
    shown = printable(name)
    return shown if len(shown) <= 40 else shown[:39] + "…"
