"""Ctrl-C at the moments at which Python does not simply raise it. Each case sends it to itself, so none is a race."""

import subprocess
import sys

import pytest

PROGRAM = """
import signal, time
from moderation.cli import app

def press():
    signal.raise_signal(signal.SIGINT)

class Interrupted:
    def __del__(self):
        press()

class HalfBuilt:
    def __init__(self):
        press()
        self.handle = 1
    def __del__(self):
        self.handle

def converted():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

@app.app.command()
def work():
    {work}
    print("finished")

signal.signal(signal.SIGINT, signal.{handler})
app.main()
"""


def run(folder, work, handler="default_int_handler"):
    (folder / "program.py").write_text(PROGRAM.format(work=work, handler=handler))
    ended = subprocess.run([sys.executable, "-m", "program", "work"], cwd=folder, capture_output=True, text=True)
    return ended.returncode, ended.stdout, ended.stderr


@pytest.mark.parametrize(
    "work", ["exec('press()')", "Interrupted(); [time.sleep(0.01) for _ in range(1000)]", "HalfBuilt()", "converted()"]
)
def test_ctrl_c_ends_with_130_and_no_traceback_wherever_it_lands(tmp_path, work):
    assert run(tmp_path, work) == (130, "", "")


def test_a_command_that_was_started_to_ignore_ctrl_c_goes_on(tmp_path):
    assert run(tmp_path, "press()", "SIG_IGN") == (0, "finished\n", "")


def test_a_fault_without_ctrl_c_is_not_hidden(tmp_path):
    status, _, said = run(tmp_path, "1 / 0")
    assert status == 1 and "ZeroDivisionError" in said
