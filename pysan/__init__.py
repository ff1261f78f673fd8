"""Hide frequent itemsets and association rules in a table before releasing it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pysan.errors import BackendError, InputError, PolicyNotMetError, PysanError

if TYPE_CHECKING:
    from pysan.api.audit import audit
    from pysan.api.compare import compare
    from pysan.api.mine import mine
    from pysan.api.plan import Plan, plan
    from pysan.api.sanitize import sanitize
    from pysan.api.verify import verify
    from pysan.report.report import Report

__version__ = "1.1.0"

__all__ = [
    "BackendError",
    "InputError",
    "Plan",
    "PolicyNotMetError",
    "PysanError",
    "Report",
    "audit",
    "compare",
    "mine",
    "plan",
    "sanitize",
    "verify",
]

# Loaded on first use, so that `pysan --help` imports no database or solver.
_HOMES = {
    "Plan": "pysan.api.plan",
    "Report": "pysan.report.report",
    "audit": "pysan.api.audit",
    "compare": "pysan.api.compare",
    "mine": "pysan.api.mine",
    "plan": "pysan.api.plan",
    "sanitize": "pysan.api.sanitize",
    "verify": "pysan.api.verify",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


# A type checker must not see this, or it would accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'pysan' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
