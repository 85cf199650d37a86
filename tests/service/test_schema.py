"""Schemathesis sends what the OpenAPI schema allows, and what it forbids."""

import subprocess
import sys
from importlib.util import find_spec

import pytest

from benchmarks.service.server import TOKEN
from tests.support.service import comment, stats, submit

pytestmark = pytest.mark.skipif(not find_spec("schemathesis"), reason="the dev extra is not installed")
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,ignored_auth"


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(serve, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client = serve()
    submit(client, comment("0"), comment(1))
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"http://127.0.0.1:{client.connection.port}/openapi.json",
    ]
    command += ["--header", f"Authorization: Bearer {TOKEN}", "--checks", CHECKS, "--phases", "coverage,fuzzing"]
    finished = subprocess.run([*command, "--max-examples", "10", "--seed", "0"], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert "Tested: 23" in finished.stdout and stats(client, "appeals") > (0,)
