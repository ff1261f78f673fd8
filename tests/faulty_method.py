"""A method that goes wrong in the way that its option names."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

from pysan.methods.algorithm import Algorithm
from pysan.methods.options import read_options
from pysan.policy.fields import setting, text


@dataclass(frozen=True)
class Options:
    fault: str = setting(text, "NAME", "hang, crash or raise")
    lock: str = setting(text, "FILE", "A file that the hanging method's own child locks for as long as it lives.")


_SOLVER = "import fcntl, sys, time; file = open(sys.argv[1], 'w'); fcntl.flock(file, fcntl.LOCK_EX); time.sleep(60)"


class Faulty(Algorithm):
    options = Options

    def hide(self, problem, search):
        options = read_options(search, Options)
        print("noise on standard output", flush=True)
        if options.fault == "hang":
            subprocess.Popen([sys.executable, "-Sc", _SOLVER, options.lock])
            time.sleep(60)
        if options.fault == "crash":
            os._exit(9)
        raise ZeroDivisionError
