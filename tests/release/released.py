"""What each release offered and wrote. The README.md in each one's folder says how its files were made."""

import json
import re

import pandas as pd
import pytest

from tests.support import ROOT

RELEASES = {name: ROOT / f"tests/fixtures/release-{name}" for name in ("67a2872", "1dff664")}
FIRST, SECOND = RELEASES.values()
SURFACES = {name: json.loads((folder / "surface.json").read_text()) for name, folder in RELEASES.items()}


def offered(section):
    """Return each entry of this section of each release's surface, as a pair of its name and its content."""
    entries = [entry for surface in SURFACES.values() for entry in surface.get(section, {}).items()]
    assert entries, section
    return entries


def offered_by(name, section):
    """Return all that any release lists under this name."""
    return {one for key, listed in offered(section) if key == name for one in listed}


def keys_of(value):
    """Return the keys at every depth, joined by full stops. A list has those of its first item."""
    if isinstance(value, list):
        return keys_of(value[0]) if value else []
    items = value.items() if isinstance(value, dict) else ()
    return [path for key, inner in items for path in (key, *(f"{key}.{deeper}" for deeper in keys_of(inner)))]


def names_in(file):
    """Return the columns of a CSV file, or the keys of a JSON file."""
    return keys_of(json.loads(file.read_text())) if file.suffix == ".json" else list(pd.read_csv(file))


def metrics_in(text):
    """Return the name of each of our metrics, with the names of any labels."""
    samples = re.findall(r"^moderation_.*(?= )", text, re.MULTILINE)
    return sorted({re.sub(r'="[^"]*"', "", one) for one in samples if "_created" not in one})


def assert_alike(now, then, place=""):
    """Assert that a result has all that a recorded one had. The record's numbers are rounded to nine digits."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_alike(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), f"{place} is {now}, and was {then}"
        for index, value in enumerate(then):
            assert_alike(now[index], value, f"{place}.{index}")
    else:
        expected = pytest.approx(then, rel=1e-6, abs=1e-9) if isinstance(then, float) else then
        assert now == expected, f"{place} is {now!r}, and was {then!r}"


def assert_includes(found, released, place):
    missing = set(released) - set(found)
    assert not missing, f"{place} lacks {sorted(missing)}"


def assert_has_files(folder, files):
    for file, names in files.items():
        assert (folder / file).is_file(), f"{file} is missing"
        if names:
            assert_includes(names_in(folder / file), names, file)


def assert_gives_its_keys_and_files(name, finished, folder):
    assert finished.status == 0, finished.err
    if keys := offered_by(name, "keys"):
        assert_includes(keys_of(json.loads(finished.out)), keys, name)
    for surface in SURFACES.values():
        assert_has_files(folder, surface["files"].get(name, {}))
