"""Ctrl-C ends a command with status 130 and no traceback, wherever it lands.

A command spends its first seconds in imports and in the compiler, and neither expects to be interrupted.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_STATUS = 130
_RETRY_SECONDS = 0.01


class _CtrlC(KeyboardInterrupt):
    """Once a plain KeyboardInterrupt has passed through `exec`, `python -m` dies by the signal though it was caught."""


def _on_unraisable(unraisable: Any) -> None:
    """Send a Ctrl-C again that was lost in a destructor or a callback, and say nothing of half-built objects."""
    if isinstance(unraisable.exc_value, _CtrlC):
        again = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        again.daemon = True
        again.start()


def _on_signal(*_: object) -> NoReturn:
    sys.unraisablehook = _on_unraisable
    raise _CtrlC


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """Run a whole command. If whoever started it ignores or handles the signal, that stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _on_signal)
    try:
        yield
    except (Exception, KeyboardInterrupt):
        if sys.unraisablehook is not _on_unraisable:
            raise
        sys.exit(_STATUS)  # A library may have turned the interrupt into an error of its own, such as an ImportError.
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
