"""What a dialect needs beyond sqlglot's translation, with or without a connection."""

import re
from functools import cache

import sqlglot
from sqlglot import exp

# Functions of one argument, `x`, that the statements use and a dialect lacks or means differently.
# SHA256 takes text and gives lowercase hexadecimal text. HEX_TO_BIGINT takes 15 hexadecimal digits.
# UTC_CLOCK takes an instant and gives its date and time in UTC, without a zone.
_SPELLINGS = {
    "duckdb": {"HEX_TO_BIGINT": "CAST('0x' || x AS BIGINT)", "UTC_CLOCK": "TIMEZONE('UTC', x)"},
    "postgres": {
        "BIT_COUNT": "BIT_COUNT(CAST(x AS BIT(64)))",
        # In a SQL_ASCII database, LENGTH counts bytes.
        "CHARACTERS": "PG_CATALOG.LENGTH(CONVERT_TO(x, 'UTF8'), 'UTF8')",
        "HEX_TO_BIGINT": "CAST(CAST('x' || x AS BIT(60)) AS BIGINT)",
        "SHA256": "ENCODE(SHA256(CONVERT_TO(x, 'UTF8')), 'hex')",
        "UTC_CLOCK": "TIMEZONE('UTC', x)",
    },
    "spark": {"HEX_TO_BIGINT": "CAST(CONV(x, 16, 10) AS BIGINT)", "UTC_CLOCK": "CAST(x AS TIMESTAMP_NTZ)"},
}
_NAMES = {exp.BitwiseCount: "BIT_COUNT", exp.Length: "CHARACTERS", exp.SHA2: "SHA256"}

# How PostgreSQL spells values as text. Labels and fingerprints depend on it, so the stand-alone script sets these too.
POSTGRES_SETTINGS = {
    "client_encoding": "UTF8",
    "standard_conforming_strings": "on",
    "DateStyle": "ISO",
    "IntervalStyle": "iso_8601",
    "extra_float_digits": "1",
    "bytea_output": "hex",
}


def render(tree: exp.Expr, dialect: str, *, pretty: bool = False) -> str:
    tree = tree.copy()
    # Innermost first, so that a call's argument is already respelled when it moves.
    for call in reversed(list(tree.find_all(exp.Anonymous, *_NAMES))):
        name = _NAMES.get(type(call)) or call.name.upper()
        if name in _SPELLINGS[dialect]:
            spelled = _spelling(dialect, name).copy()
            argument = call.expressions[0] if isinstance(call, exp.Anonymous) else call.this
            next(spelled.find_all(exp.Column)).replace(argument)
            tree = spelled if call is tree else tree
            call.replace(spelled)
    return tree.sql(dialect=dialect, comments=False, pretty=pretty, copy=False)


def with_native_lengths(tree: exp.Expr) -> exp.Expr:
    """With each LENGTH as the database counts it, which is how release 1.0.0 made fingerprints and pseudonyms."""
    tree = tree.copy()
    for call in reversed(list(tree.find_all(exp.Length))):
        call.replace(exp.Anonymous(this="LENGTH", expressions=[call.this]))
    return tree


def postgres_folded(name: str) -> str:
    """A name without quotes, as PostgreSQL reads it. One that would need quotes stays as it is."""
    return re.sub("[A-Z]+", lambda letters: letters[0].lower(), name) if re.fullmatch(r"[\w$]+", name) else name


@cache
def _spelling(dialect: str, name: str) -> exp.Expr:
    return sqlglot.parse_one(_SPELLINGS[dialect][name], dialect=dialect)
