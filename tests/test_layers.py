"""Imports point down the layers of docs/architecture.md."""

import ast
import re

from tests.support import ROOT

TABLE = (ROOT / "docs/architecture.md").read_text().split("## Layers")[1].split("\n## ")[0]
LAYERS = [re.findall(r"`(\w+)", row.split("|")[1]) for row in TABLE.splitlines() if row.startswith("| `")]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imports():
    for path in (ROOT / "moderation").rglob("*.py"):
        layer = path.relative_to(ROOT / "moderation").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            for name in (f"{node.module}.{name}" if isinstance(node, ast.ImportFrom) else name for name in names):
                if name.startswith("moderation.") and not layer.startswith("__"):
                    yield path.name, layer, name.split(".")[1]


def test_the_table_names_every_module():
    assert set(DEPTH) == {path.stem for path in (ROOT / "moderation").iterdir() if path.stem[0] != "_"} - {"py"}


def test_imports_only_point_down():
    found = list(imports())
    assert len(found) > 300
    assert [one for one in found if one[1] != one[2] and DEPTH[one[2]] <= DEPTH[one[1]]] == []


def test_at_most_four_modules_lie_loose():
    assert len(list((ROOT / "moderation").glob("*.py"))) <= 4
