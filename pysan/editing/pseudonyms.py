"""Tids as keyed hashes."""

import os
from dataclasses import replace

import pyarrow as pa
from sqlglot import exp

from pysan.editing.labels import plain_label
from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, statement
from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.settings import ReleaseColumns
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape

KEY_VARIABLE = "PYSAN_KEY"
_SAFE_LENGTH = 16
_LONGEST_KEY = 1 << 16
_HOW_TO_MAKE = "`openssl rand -hex 32` makes one"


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
    given = engine.load(pa.table({"secret_key": [key]}))
    keys = engine.create(statement("editing/derive_keys", given_key=given))
    engine.drop(given)
    return keys


def public_tids(rows: exp.Expr, shape: Shape, keys: exp.Expr | None) -> exp.Expr:
    """Each tid, and as `public_tid` the text that a recipient sees of it."""
    label = plain_label(exp.column("tid", "t"), shape.tid_kind)
    if keys is None:
        return statement("editing/plain_tids", staged=rows, label=label)
    return statement("editing/pseudonyms", staged=rows, label=label, derived_keys=keys)


def renamed_rows(rows: exp.Expr, shape: Shape, names: exp.Expr, public_tid: exp.Expr) -> exp.Expr:
    kept: list[exp.Expr] = [exp.column(name, "s") for name in shape.staged if name.startswith("kept")]
    return statement("editing/rename_tids", staged=rows, public_tids=names, public_tid=public_tid, kept=kept)


def pseudonymous_shape(shape: Shape, text_type: str) -> Shape:
    """A tid of several columns becomes one."""
    return replace(shape, tid=(Column("_".join(part.name for part in shape.tid), text_type, Kind.TEXT),))


def with_pseudonyms(release: Baskets, keys: exp.Table) -> Baskets:
    """`release` is used up."""
    engine = release.engine
    names = engine.create(public_tids(release.rows, release.shape, keys))
    public_tid = engine.exact(as_text(exp.column("public_tid", "p")))
    rows = engine.create(renamed_rows(release.rows, release.shape, names, public_tid))
    engine.drop(names, release.rows)
    return replace(release, rows=rows, shape=pseudonymous_shape(release.shape, engine.text_type))
