"""Keeps runs that are shorter than the compile time from each starting to compile again."""

import subprocess
import sys
from contextlib import suppress

from dualshop.cli.terminal import say


def finish_compiling_later(method: str) -> None:
    """If the command is about to end in the middle of compiling, leave that to a process of low priority."""
    compiling = sys.modules.get("dualshop.instances.solving.compiling")
    if compiling is None or not getattr(compiling, "work_would_be_lost", bool)():
        return
    say("dualshop: this first run had no time to compile; that now finishes in the background.", error=True)
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        command = [sys.executable, "-m", "dualshop.precompile", method]
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
