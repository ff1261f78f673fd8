"""Fuzz one of our parsers with Atheris: python -m benchmarks.fuzz TARGET [SECONDS]

A parser may raise InputError. Any other exception, a broken property, or 20 seconds on one input stops the run and
saves that input in the current folder. Parsers get text, so no path or URL that the fuzzer makes up is ever opened.
"""

import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pysan.policy", "pysan.sources", "pysan.plans.plan_file", "tomllib"]):
    import pysan
    from pysan.policy import thresholds
    from pysan.policy.goal import resolve
    from pysan.policy.hide_file import split_lines
    from pysan.policy.policy import SETTINGS, parse_setting
    from pysan.policy.policy_file import parse_policy_file
    from pysan.policy.settings import Hiding, Reading
    from pysan.policy.text_files import decode
    from pysan.policy.vocabulary import Kind, Vocabulary
    from pysan.sources.detect.dialects import sniff
    from pysan.sources.detect.packed import Packing
    from pysan.sources.formats.arff import parse_arff
    from pysan.sources.formats.cells import quote, split_rows
    from pysan.sources.formats.json_lines import parse_json
    from pysan.sources.formats.line_items import parse_records
    from pysan.sources.formats.rows import pairs_of, table_of
    from pysan.sources.formats.spmf import spmf_rows

ITEMS = ["a", "b", "oat milk", "#2 pencil", "x->y", "a,b", 'q"', "é", "1", "1.5"]
VOCABULARIES = [Vocabulary(ITEMS, kind) for kind in (Kind.TEXT, Kind.NUMBER, Kind.TIME, Kind.UUID)]
READINGS = [Reading(), Reading(layout="basket"), Reading(layout="long"), Reading(header="yes", skip_lines=1)]
PLAN_ROWS = {"tid": [1, 1, 2, 2], "item": ["a", "b", "a", "b"]}


def hide(data):
    vocabulary = VOCABULARIES[len(data) % len(VOCABULARIES)]
    goal = resolve(Hiding(hide=split_lines(decode(data, "hide"), "hide"), allow_absent=True), vocabulary)
    for pattern in goal.secrets:
        again = resolve(Hiding(hide=split_lines(str(pattern), "again")), Vocabulary(pattern.items)).secrets
        assert again == (pattern,), (pattern, again)


def policy(data):
    for name, (value, origin) in parse_policy_file(decode(data, "policy"), Path("policy.toml"), SETTINGS).items():
        with suppress(pysan.InputError):
            parse_setting(name, value, origin)


def threshold(data):
    text = data.decode(errors="replace")
    with suppress(pysan.InputError):
        confidence = thresholds.parse_confidence(text)
        assert confidence <= thresholds.narrow(confidence, 1 + len(data) ** 3) <= 1
    support = thresholds.parse_threshold(text)
    assert support.count(1000) >= 1
    assert thresholds.parse_threshold(str(support)) == support


def layout(data):
    text = decode(data, "data")
    lines = [f"{line}\n" for line in text.split("\n")]
    cells = text.split("\n")
    assert list(split_rows([",".join(map(quote, cells))], ",", "line")) == [(1, cells)]
    with suppress(pysan.InputError):
        parse_arff(lines, "data")
    with suppress(pysan.InputError):
        parse_json(lines, "data", whole=len(data) % 2)
    Packing.of(cells).rough_parts(text)
    parse_records(text)
    dialect = sniff(lines, "data", ("CSV", "text", "FIMI")[len(data) % 3], READINGS[len(data) % 4])
    grid = dialect.grid
    rows = (
        spmf_rows(lines, "data", grid.skip)
        if dialect.is_spmf
        else split_rows(lines, dialect.separator, "data", grid.skip, backslashes=dialect.backslashes)
    )
    table_of(rows, grid, "data") if grid.headings else pairs_of([(rows, grid)])


def plan(data):
    from pysan.plans.plan_file import parse_plan

    parse_plan(decode(data, "plan"))


def sample_plans(folder):
    import pyarrow as pa
    from pyarrow import parquet

    with atheris.instrument_imports(include=["pysan.plans.plan_file"]):
        import pysan.plans.plan_file

    parquet.write_table(pa.table(PLAN_ROWS), folder / "rows.parquet")
    goal = {"hide": ["a, b"], "min_support": 2, "weights": {"a": 2}, "thresholds": {"a, b": 1}}
    pysan.plan(folder / "rows.parquet", **goal, method="coefficient").save(folder / "plan.json")
    return [(folder / "plan.json").read_text()]


SEEDS = {
    hide: ['# note\na, b\n"#2 pencil", "x->y" => "q"""\noat milk\na b ==> é\n1.50 -> 1e0\n'],
    policy: [
        'hide = [["a", 1], "a => b"]\nmin-support = 0.28\ntid = ["x"]\nseparator = "tab"\nencoding = "gbk"\n'
        'previous = ["old.csv"]\noption = ["a=1"]\n[thresholds]\n"a, b" = "1%"\n[weights]\na = 2.5\n',
        *(f"{name} = 1\n" for name in SETTINGS),
    ],
    threshold: ["88", "0.1%", "1e-3", "2/7", ".5 %", "1.0"],
    layout: [
        'Title\n\ntid,item\n1,"a ""b"""\n1, c\n',
        "a;b;c\nb\nc;a\n",
        "sep=|\n|a|b\n0|TRUE|0\n1|0|3\n",
        "TID\tItems\n1\ta\tb\n2\tb\n",
        "Item1,Item2,Item3\na,b,\n",
        "@ITEM=1=a\n1 2\n# note\n2\n",
        "@relation r\n@attribute 'a' {t}\n@attribute b numeric\n@data\nt,1\n{1 2}\n",
        "['a', 'b']\n{a,\"b c\"}\n[1 2]\n",
        '{"tid": 1, "items": ["a", 1.10]}\n["b"]\n',
    ],
    plan: sample_plans,
}


def main(name, seconds=600):
    target = {target.__name__: target for target in SEEDS}[name]

    def run(data):
        with suppress(pysan.InputError):
            target(data)

    logging.disable()
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-"))
    seeds = SEEDS[target](corpus) if callable(SEEDS[target]) else SEEDS[target]
    for number, seed in enumerate(seeds):
        (corpus / f"seed{number}").write_text(seed, encoding="utf-8")
    options = [f"-max_total_time={seconds}", "-timeout=20", "-seed=1", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), *options], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
