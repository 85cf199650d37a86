"""Follow a page of the manual as a reader would, and compare what it shows with what is printed.

A block after "Save this as `NAME`" is written to that file. Blocks of `sh` and `python` are run. A block of `text`
shows the output of the block before it, in which "..." stands for whatever is left out.
"""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from moderation.params import Params
from tests.support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[def]*/README.md")])
_BLOCK = re.compile(r"(?:Save this as\s+`([^`]+)`:\s+)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_NUMBER = r"(?<![\w.])([-+]?\d(?:[\d,]*\d)?(?:\.\d+)?)(?![\d:T-])"
_NOT_RUN = re.compile(r"(make|dvc|pip|python3|git|dask|export|pytest|sqlite3|\.|moderation stage) ")
"""These install, need a network or take minutes. Their names are checked, and the tests of the pipeline, the cluster
and the backup run the like of them."""
TOLERANCE = 0.02
_ADDRESS = "127.0.0.1:8000"


def blocks_of(page):
    return _BLOCK.findall((ROOT / page).read_text())


def commands_in(block):
    """Return the commands without their comments. Those that && joins are apart."""
    lines = (re.sub(r"\s+#.*", "", line) for line in block.replace("\\\n", "").splitlines())
    return [command for line in lines for command in line.split(" && ")]


def agrees(shown, printed, tolerance=TOLERANCE):
    """Lines may be wrapped. A number may be off by the tolerance or by 2 in its last decimal, as on another CPU."""
    pieces = re.split(_NUMBER, shown.strip())
    words = (re.sub(r"(\\\s)+", r"\\s+", re.sub(r"(\\-){3,}", "-+", re.escape(one))) for one in pieces[::2])
    found = re.search(_NUMBER.join(words).replace(r"\.\.\.", ".*?"), printed, re.DOTALL)
    return bool(found) and all(map(partial(_close, tolerance), pieces[1::2], found.groups()))


def _close(tolerance, shown, printed):
    decimals = len(shown.partition(".")[2])
    first, second = (float(one.replace(",", "")) for one in (shown, printed))
    return first == pytest.approx(second, rel=tolerance, abs=2.001 * 10**-decimals if decimals else 0)


class Reader(ExitStack):
    """`rewrite` may change a command, or return None to leave it out. `after` is told of each one that has run."""

    def __init__(self, cli, monkeypatch, rewrite=lambda command: command, after=lambda command, finished: None):
        super().__init__()
        self._cli, self._monkeypatch, self._rewrite, self._after = cli, monkeypatch, rewrite, after
        self._address = _ADDRESS
        self.outputs = []
        """Each output that the page shows, with the real one."""

    def follow(self, page, tolerance):
        printed = ""
        for name, language, block in blocks_of(page):
            if name:
                Path(name).write_text(block)
            elif language == "sh":
                printed = "".join(map(self._run, filter(None, map(self._rewrite, commands_in(block)))))
            elif language == "python":
                with redirect_stdout(StringIO()) as out:
                    exec(block.replace(_ADDRESS, self._address), {})
                printed = out.getvalue()
            elif language == "yaml":
                assert Params.model_validate(YAML(typ="safe").load(block)) != Params()
            elif language == "text":
                self.outputs.append((block, printed.replace(self._address, _ADDRESS)))
            else:
                assert not language, f"nothing checks a block of {language}"
        for shown, printed in self.outputs:
            assert agrees(shown, printed, tolerance), f"{page} shows:\n{shown}\nbut this was printed:\n{printed}"

    def _run(self, command):
        if _NOT_RUN.match(f"{command} "):
            return ""
        if assignment := re.fullmatch(r"(\w+)=(.*)", command):
            self._monkeypatch.setenv(assignment[1], self._in_a_shell(f"printf %s {assignment[2]}"))
            return ""
        if command.startswith("cd "):
            self._monkeypatch.chdir(command.removeprefix("cd "))
            return ""
        if not command.startswith("moderation "):
            return self._in_a_shell(command.replace(_ADDRESS, self._address)) + "\n"
        arguments = shlex.split(command)[1:]
        if arguments[0] == "serve":
            return self._serve(arguments)
        finished = self._cli(*arguments)
        assert finished.status == 0, f"{command}\n{finished.err}"
        self._after(command, finished)
        return finished.err + finished.out

    def _in_a_shell(self, command):
        if command.startswith("curl "):
            if not shutil.which("curl"):
                pytest.skip("needs curl")
            command += " --silent --show-error --fail --noproxy 127.0.0.1"
        command = re.sub(r"^python ", lambda _: f"{shlex.quote(sys.executable)} ", command)
        return subprocess.run(command, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout

    def _serve(self, arguments):
        pytest.importorskip("uvicorn", reason="the serve extra is not installed")
        command, said = [sys.executable, "-m", "moderation", *arguments, "--port", "0"], ""
        server = self.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        self.callback(server.terminate)
        while not (address := re.search(r"Serving at http://(.*?)/", said)):
            line = server.stderr.readline()
            assert line, said
            said += line
        self._address = address[1]
        return said
