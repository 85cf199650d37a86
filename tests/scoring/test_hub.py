"""Files from the hub, through its real client, against a loopback stand-in."""

import pytest

from tests.support.checkpoints import tiny_checkpoint, tiny_folder
from tests.support.kaggle_files import texts


@pytest.mark.parametrize("kind", ["detoxify", "hf"])
def test_files_come_from_the_hub_once_and_its_absence_is_told_at_once(score, here, server, closed_port, use_hub, kind):
    if kind == "hf":
        local, spec = f"hf:{tiny_folder(here / 'backbone')}", "hf:someone/tiny"
    else:
        local = f"detoxify:{tiny_checkpoint(here)}"
        spec = f"detoxify:{tiny_checkpoint(here / 'other', backbone='someone/tiny')}"
    server.files = {path.name: path.read_bytes() for path in (here / "backbone").iterdir()}
    expected = score(local, texts=texts(9)).table

    use_hub(closed_port)
    assert "of someone/tiny: no connection" in score(spec).error
    use_hub(server.url)
    fetched = score(spec, "--restart")
    assert fetched.table.equals(expected) and "vocab.txt" in fetched.record["model"]["files"]
    server.requests.clear()
    assert (score(spec).status, server.requests) == (0, [])

    if kind == "hf":  # As after a download that was cut off.
        next((here / "cache").rglob("model.safetensors")).unlink()
        assert score(spec).table.equals(expected)
        server.files = {}
        assert "taken for a repository" in score("hf:someone/else").error


@pytest.mark.parametrize("kind", ["detoxify", "hf"])
def test_half_a_cached_vocabulary_is_completed(score, here, server, closed_port, use_hub, kind):
    if kind == "hf":
        folder, spec = tiny_folder(here / "backbone", "roberta"), "hf:someone/tiny"
    else:
        folder, spec = here / "backbone", f"detoxify:{tiny_checkpoint(here, backbone='someone/tiny', family='roberta')}"
    server.files = {path.name: path.read_bytes() for path in folder.iterdir()}
    use_hub(server.url)
    whole = score(spec, texts=texts(9))
    merges = next((here / "cache").rglob("merges.txt"))
    merges.resolve().unlink()
    merges.unlink()
    use_hub(closed_port)
    assert "of someone/tiny: no connection" in score(spec).error
    use_hub(server.url)
    completed = score(spec)
    assert completed.table.equals(whole.table) and "9 are done already" in completed.err
