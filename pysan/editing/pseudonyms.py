"""Tids as keyed hashes."""

import os
from dataclasses import replace

import pyarrow as pa
from sqlglot import exp

from pysan.editing.labels import plain_label
from pysan.engines.base import Column, Engine, Scratch, utc_clock
from pysan.engines.dialects import with_native_lengths
from pysan.engines.statements import as_text, select_from, statement
from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.settings import ReleaseColumns
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape, joined_tid

KEY_VARIABLE = "PYSAN_KEY"
_SAFE_LENGTH = 16
_LONGEST_KEY = 1 << 16
_HOW_TO_MAKE = "`openssl rand -hex 32` makes one"
# Every time zone's offset from UTC in minutes, by its spelling. Spark wrote UTC with none.
_OFFSETS = {"": 0} | {
    f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}".removesuffix(":00"): minutes
    for minutes in (*range(-12 * 60, 14 * 60 + 1, 30), 345, 525, 765, 825)
}


def read_key(form: ReleaseColumns) -> str | None:
    """The key, or None where tids are released as they are."""
    if form.tids != "pseudonyms":
        if form.key_file is not None and form.tids is None:
            raise InputError("--key-file has no use unless tids are hashed. Give --tids pseudonyms, or leave it out.")
        return None
    try:
        if form.key_file is None:
            raw = os.fsencode(os.environ.get(KEY_VARIABLE, ""))
        else:
            with form.key_file.open("rb") as file:
                raw = file.read(_LONGEST_KEY + 1)
    except OSError as error:
        raise InputError(f"Cannot read the key file {form.key_file}: {error.strerror}. Check the path.") from None
    if len(raw) > _LONGEST_KEY:
        raise InputError(f"The key is longer than {_LONGEST_KEY:,} bytes. Check that --key-file names the right file.")
    try:
        key = raw.hex() if b"\0" in raw else raw.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        key = raw.hex()
    if not key:
        raise InputError(f"--tids pseudonyms needs a key, in --key-file or in {KEY_VARIABLE}; {_HOW_TO_MAKE}.")
    return key


def load_keys(engine: Engine, form: ReleaseColumns) -> exp.Table | None:
    """The key travels as a row, so that it is in no statement's text, and so in no log."""
    key = read_key(form)
    if key is None:
        return None
    if len(key) < _SAFE_LENGTH:
        warn(f"A key this short can be guessed, and every tid with it. Use a long random one: {_HOW_TO_MAKE}.")
    with engine.scratch() as scratch:
        return engine.create(statement("editing/derive_keys", given_key=scratch.load(pa.table({"secret_key": [key]}))))


def public_tids(rows: exp.Expr, shape: Shape, keys: exp.Expr) -> exp.Expr:
    """Each tid, and its pseudonym as `public_tid`."""
    tid = exp.column("tid", "t")
    is_instant = not shape.tid_parts and shape.tid[0].is_zoned
    label = shape.tid[0].label(tid) if is_instant else plain_label(tid, shape.tid_kind)
    return statement("editing/pseudonyms", staged=rows, label=label, derived_keys=keys)


def former_pseudonyms(scratch: Scratch, source: Baskets, keys: exp.Table) -> exp.Table | None:
    """As `tid`, the other pseudonyms that release 1.0.0 may have given these transactions.

    It spelled an instant in the session's time zone, and let the database count the characters of a tid's parts.
    """
    shape = source.shape
    is_zoned = any(each.is_zoned for each in shape.tid)
    if not (is_zoned or shape.tid_parts):
        return None
    offsets = _OFFSETS if is_zoned else {"+00": 0}
    names = shape.tid_parts or ["tid"]
    parts = [(exp.column(name, "t"), each) for name, each in zip(names, shape.tid, strict=True)]
    today, former = [each.label(value) for value, each in parts], [_local_label(*part) for part in parts]
    spelled = statement(
        "releases/former_tids",
        staged=source.rows,
        offsets=scratch.load(pa.table({"suffix": list(offsets), "minutes": pa.array(offsets.values(), pa.int32())})),
        parts=[exp.column(name, "s") for name in names],
        today=joined_tid(today) if shape.tid_parts else today[0],
        former=with_native_lengths(joined_tid(former)) if shape.tid_parts else former[0],
    )
    hashed = statement("editing/pseudonyms", staged=spelled, label=exp.column("tid", "t"), derived_keys=keys)
    return scratch.create(select_from(hashed, exp.column("public_tid").as_("tid")))


def _local_label(value: exp.Expr, source: Column) -> exp.Expr:
    if not source.is_zoned:
        return as_text(value)
    shift = exp.column("minutes", "o") * exp.Interval(this=exp.Literal.string("1"), unit=exp.var("MINUTE"))
    return exp.DPipe(this=as_text(utc_clock(value) + shift), expression=exp.column("suffix", "o"))


def renamed_rows(rows: exp.Expr, shape: Shape, names: exp.Expr, public_tid: exp.Expr) -> exp.Expr:
    kept: list[exp.Expr] = [exp.column(name, "s") for name in shape.further]
    return statement("editing/rename_tids", staged=rows, public_tids=names, public_tid=public_tid, kept=kept)


def pseudonymous_shape(shape: Shape, text_type: str) -> Shape:
    """A tid of several columns becomes one."""
    return replace(shape, tid=(Column("_".join(part.name for part in shape.tid), text_type, Kind.TEXT),))


def with_pseudonyms(release: Baskets, keys: exp.Table) -> Baskets:
    """`release` is used up."""
    engine = release.engine
    with engine.scratch() as scratch:
        names = scratch.create(public_tids(scratch.adopt(release.rows), release.shape, keys))
        public_tid = engine.exact(as_text(exp.column("public_tid", "p")))
        rows = engine.create(renamed_rows(release.rows, release.shape, names, public_tid))
    return replace(release, rows=rows, shape=pseudonymous_shape(release.shape, engine.text_type))
