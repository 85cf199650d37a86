"""A scratch copy of the project, in which DVC and make can run."""

import json
import os
import re
import shutil
import subprocess
import sys
from copy import copy
from pathlib import Path

from ruamel.yaml import YAML

from moderation.params import PAPER
from moderation.runtime.our_sources import compiled_sources
from moderation.study.registry import FIGURES, OF_THE_PAPER
from tests.support import ROOT, kaggle_files

FILES = [
    *(".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore", "Makefile", "constraints.txt", "dvc.yaml"),
    *("experiments/curves.json", "params.yaml", "pyproject.toml", "data/README.md"),
]
PAPER_ALONE = {"studies": {"paper": PAPER.model_dump(include={"online", "offline", "seed"}) | {"runs": 2}}}
"""The demo has a test of its own."""
_BRIEF = {name: {"policies": ["colbacid"]} for name in ("precision-floor", "reviewer-error")}
_BRIEF |= {"inside": {"policies": ["ai-only"]}, "sensitivity": {"factors": [1]}}
_BRIEF |= {"text-vectors": {"policies": ["colbacid", "calibrated-text"], "review_ratios": [0, 0.05]}}
_BRIEF |= {"model-change": {"policies": ["colbacid"], "announced_to": []}, "ablation": {"parts": ["learning"]}}
BRIEF_EXPERIMENTS = _BRIEF | {"views": {"most_views": 1}, "baselines": {"policies": ["ai-only"]}}
"""These are for tests of a whole study that are about something else."""


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name in FILES:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
        shutil.copytree(ROOT / "moderation", folder / "moderation", ignore=shutil.ignore_patterns("*.nb?", "*.lock"))
        for cache in {source.parent / "__pycache__" for kind in (True, False) for source in compiled_sources(kind)}:
            # All copies share the compiled code, whose names carry a hash of the source.
            cache.mkdir(exist_ok=True)
            shutil.rmtree(folder / cache.relative_to(ROOT), ignore_errors=True)
            (folder / cache.relative_to(ROOT)).symlink_to(cache)
        self.set({"experiments.views.step": 50, "synthetic.offline_rows": 1000, "synthetic.online_rows": 1000})
        self.set({"studies.paper.runs": 2, "studies.demo.runs": 2})
        self.set({"experiments.baselines.policies": ["colbacid"]})
        self.set({f"experiments.{name}.{key}": one for name, keys in _BRIEF.items() for key, one in keys.items()})
        self.set({"theory": {"optimism-fails": {"runs": 2, "demo_runs": 2, "seed": 0}}})

    def set(self, values):
        yaml = YAML()
        params = yaml.load(self.folder / "params.yaml")
        for dotted, value in values.items():
            *parents, key = dotted.split(".")
            section = params
            for parent in parents:
                section = section[parent]
            section[key] = value
        yaml.dump(params, self.folder / "params.yaml")

    def keep_the_papers_figures(self, *and_ours):
        """Take our own figures out of dvc.yaml, for a test in which their stages would only repeat the others."""
        yaml, names = YAML(), FIGURES.keys() - {*OF_THE_PAPER, *and_ours}
        stages = (pipeline := yaml.load(self.folder / "dvc.yaml"))["stages"]
        report, figures = stages["report"]["do"], stages["replay"]["matrix"]["experiment"]
        for entries in (figures, report["deps"], report["outs"], report["plots"]):
            entries[:] = [one for one in entries if not any(name in str(one) for name in names)]
        yaml.dump(pipeline, self.folder / "dvc.yaml")

    def stale(self, *arguments):
        """The stages that `dvc repro` would run first."""
        return set(json.loads(self.run("dvc", "status", "--json", *arguments)))

    def place(self, texts, labels, civil):
        """Put the three raw files into the data folder, as a user does by hand."""
        for name, table in {"test": texts, "test_labels": labels, "test_private_expanded": civil}.items():
            (self.folder / f"data/{name}.csv").write_bytes(kaggle_files.as_csv(table))

    def run(self, *command, status=0, rendered=False):
        """Unless they are to be `rendered`, figures stay empty, since drawing them takes most of a report's time."""
        names = {f"GIT_{role}_{field}": "test" for role in ("AUTHOR", "COMMITTER") for field in ("NAME", "EMAIL")}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | names | {"PATH": path, "MAKEFLAGS": "", "MAKELEVEL": "0"}  # As a user's own make.
        environment |= {} if rendered else {"PYTHONPATH": str(ROOT / "tests/support/unrendered")}
        finished = subprocess.run(
            command, cwd=self.folder, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        assert finished.returncode == status, finished.stdout
        return finished.stdout

    def commit(self):
        self.run("git", "init", "-q")
        self.run("git", "add", "-A")
        self.run("git", "commit", "-qm", "Scratch")

    def clone(self, folder):
        other = copy(self)
        other.folder = folder
        self.run("git", "clone", "-q", ".", folder)
        return other

    def borrow_environment(self):
        """Give make the environment that runs the tests, so that it installs nothing."""
        python = self.folder / ".venv/bin/python"
        python.parent.mkdir(parents=True)
        python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
        python.chmod(0o755)
        for stamp in ("created", "installed-pipeline", "installed-paper"):
            (self.folder / ".venv" / stamp).touch()

    def append_comment(self, name):
        with (self.folder / name).open("a") as source:
            source.write("# An edit.\n")


def stages_run(output):
    return set(re.findall(r"^Running stage '(.+)':", output, re.MULTILINE))
