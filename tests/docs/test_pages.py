"""The manual's links lead somewhere, it names all that is public, and its generated parts are current."""

import re

import pytest

import moderation
from moderation import theory
from moderation.params import Params
from tests.docs.reader import PAGES
from tests.support import ROOT

LINKS = [(page, link) for page in PAGES for link in re.findall(r'(?:\]\(|src=")([^):"]+)[)"]', page.read_text())]


def test_links_lead_to_files_and_headings():
    def leads(page, target):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor and file.exists() else []
        return file.exists() and anchor in [
            "",
            *(re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings),
        ]

    assert len(LINKS) > 300
    assert [link for link in LINKS if not leads(*link)] == []


def test_the_readme_leads_to_every_page_and_some_page_to_every_figure():
    def linked(start):
        return {(page.parent / link.partition("#")[0]).resolve() for page, link in LINKS if page.is_relative_to(start)}

    figures = set(ROOT.glob("docs/figures/**/*.*"))
    assert set(ROOT.glob("docs/**/*.md")) - figures - linked(ROOT / "README.md") == set()
    assert figures and figures - linked(ROOT) == set()


def test_the_pages_that_the_code_names_exist():
    sources = [*ROOT.glob("moderation/**/*.py"), ROOT / "params.yaml"]
    named = {name for source in sources for name in re.findall(r"docs/[\w/-]+\.md", source.read_text())}
    assert len(named) > 5 and [name for name in named if not (ROOT / name).exists()] == []


def test_the_generated_parts_are_current():
    pytest.importorskip("fastapi", reason="the serve extra is not installed")
    from docs.generate import filled_in

    texts = {page.name: text for page in PAGES if "<!-- generated" in (text := page.read_text())}
    assert len(texts) == 4
    assert [name for name, text in texts.items() if filled_in(text) != text] == [], "run `make docs`"


def test_the_map_of_the_paper_names_files_that_exist():
    paths = re.findall(r"`(\w+/[\w/]+(?:\.py)?)`", (ROOT / "docs/background/paper.md").read_text())
    assert len(paths) > 15 and [path for path in paths if not (ROOT / "moderation" / path).exists()] == []


def test_the_public_names_and_the_keys_of_an_instance_are_documented():
    library, typed = ((ROOT / f"docs/reference/{name}.md").read_text() for name in ("library", "typed-model"))
    assert [name for name in moderation.__all__ if f"`{name}" not in library or not getattr(moderation, name)] == []
    keys = [
        key for model in (theory.Instance, theory.JobType, theory.Cost, theory.Tuning) for key in model.model_fields
    ]
    assert [key for key in [*keys, *theory.__all__] if not re.search(rf"\b{key}\b", typed)] == []


def test_every_parameter_is_documented():
    page = (ROOT / "docs/reference/parameters.md").read_text()
    keys = [key for section in Params.model_json_schema()["$defs"].values() for key in section["properties"]]
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", page)] == []
