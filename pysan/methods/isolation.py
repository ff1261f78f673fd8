"""Run a method in a process of its own, so that it can be stopped and its crash survived."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pysan.errors import BackendError, PysanError
from pysan.feedback import Journal, keep_journal, notice, warn
from pysan.methods.algorithm import Algorithm
from pysan.methods.registry import Method
from pysan.policy.policy import Policy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope

# A method is told its limit, and is killed only if it has not answered so many seconds, and a quarter, later.
GRACE = 5.0


class OverrunError(BackendError):
    """A method was stopped for running past its time limit."""


class Isolated(Algorithm[Problem]):
    """Another algorithm, run in a child process. All calls of `hide` share one time limit."""

    def __init__(self, inner: Algorithm[Any], time_limit: float) -> None:
        self._inner, self._time_limit = inner, time_limit
        self.options = inner.options
        self.seconds = 0.0  # spent in the method itself

    def check(self, policy: Policy) -> None:
        self._inner.check(policy)

    def scope(self, search: Search, has_rules: bool) -> Scope:
        return self._inner.scope(search, has_rules)

    def hide(self, problem: Problem, search: Search) -> Outcome:
        search = replace(search, time_limit=max(0.001, self._time_limit - self.seconds))
        # A killed solver cannot remove its files, so they go in a folder that this process removes.
        with tempfile.TemporaryDirectory(prefix="pysan-", ignore_cleanup_errors=True) as scratch:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "TMPDIR": scratch},
                start_new_session=True,
            )
            try:
                answer, journal = self._ask(child, (self._inner, problem, search))
            finally:
                _kill(child.pid)
                with suppress(OSError):
                    child.communicate()
        for message in journal.notices:
            notice(message)
        for message in journal.warnings:
            warn(message)
        if isinstance(answer, PysanError):
            raise answer
        return answer

    def _ask(self, child: "subprocess.Popen[bytes]", request: object) -> tuple[Outcome | PysanError, Journal]:
        assert child.stdin
        assert child.stdout
        with suppress(BrokenPipeError):
            pickle.dump(request, child.stdin)
            child.stdin.flush()
        child.stdout.read(1)  # it has loaded the method
        allowed, started = max(0.0, self._time_limit * 1.25 + GRACE - self.seconds), time.monotonic()
        timer = threading.Timer(min(allowed, threading.TIMEOUT_MAX), _kill, [child.pid])
        timer.start()
        try:
            reply: tuple[Outcome | PysanError, Journal] = pickle.load(child.stdout)
            return reply
        except (EOFError, pickle.UnpicklingError):
            if time.monotonic() - started >= allowed:
                raise OverrunError(
                    f"It had no answer in {self._time_limit:g} s and was stopped. Raise --time-limit."
                ) from None
            raise BackendError(
                f"Its process ended with status {child.wait()}, perhaps for want of memory. Run it with sanitize."
            ) from None
        finally:
            timer.cancel()
            self.seconds += time.monotonic() - started


@dataclass(frozen=True)
class IsolatedMethod(Method):
    isolated: Isolated = field(kw_only=True, compare=False)

    @property
    def algorithm(self) -> Isolated:
        return self.isolated


def isolate(method: Method, time_limit: float) -> IsolatedMethod:
    return IsolatedMethod(**vars(method), isolated=Isolated(method.algorithm, time_limit))


def _kill(pid: int) -> None:
    """End a child, and any solver that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)


def _serve() -> None:
    # Solvers print to standard output, so the reply gets a descriptor of its own.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    algorithm, problem, search = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    replies.write(b".")
    replies.flush()
    with keep_journal() as journal:
        try:
            answer = algorithm.hide(problem, search)
        except Exception as error:
            answer = as_failure(error)
    pickle.dump((answer, journal), replies)
    replies.flush()


def _end_with_parent() -> None:
    os.read(0, 1)
    _kill(os.getpid())


def as_failure(error: Exception) -> PysanError:
    return error if isinstance(error, PysanError) else BackendError(f"It failed with {error!r}.")


if __name__ == "__main__":
    _serve()
