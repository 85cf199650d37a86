"""The download stage, with the real `kaggle` client and `requests` against a loopback server."""

import base64
import hashlib
import json
from types import SimpleNamespace

import pytest

from moderation.datasets.prepare import prepare
from moderation.datasets.settings import DatasetSettings
from moderation.runtime import installation, transfer
from tests.support import kaggle_files
from tests.support.kaggle_files import as_csv, as_mirror_parquet, as_served_by_kaggle, zipped

pytest.importorskip("kagglesdk", reason="the paper extra is not installed")

KEY = "a-secret-key"
BASIC = base64.b64encode(f"tester:{KEY}".encode()).decode()
NAME, MIRROR_NAME = "test_private_expanded.csv", "test-00000-of-00001.parquet"
CIVIL = kaggle_files.civil(kaggle_files.texts(40))
TEXTS, LABELS = kaggle_files.wikipedia(30)


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def waits(monkeypatch):
    slept = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=slept.append))
    return slept


@pytest.fixture
def download(cli, data, server, waits):
    server.files = as_served_by_kaggle({NAME: CIVIL, "test.csv": TEXTS, "test_labels.csv": LABELS})
    server.files |= {
        MIRROR_NAME: as_mirror_parquet(CIVIL),
        "test.csv": as_csv(TEXTS),
        "test_labels.csv": as_csv(LABELS),
    }

    def run(dataset="civil", rows=40, **settings):
        datasets = {"civil": {"file_rows": rows}, "wikipedia": {"file_rows": 30}}
        (data.parent / "params.yaml").write_text(
            json.dumps({"datasets": datasets, "download": {"attempts": 2} | settings})
        )
        finished = cli("stage", "download", dataset, "data")
        assert KEY not in finished.out + finished.err and BASIC not in finished.out + finished.err
        return finished

    return run


@pytest.fixture
def credentials(monkeypatch):
    for name, value in {"KAGGLE_USERNAME": "tester", "KAGGLE_KEY": KEY, "VERBOSE": "1"}.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(params=["kaggle", "mirror"])
def source(request, credentials):
    return request.param


def assert_fails(finished, data, *parts):
    assert finished.status == 1
    assert finished.err.count("Error:") == 1
    assert [part for part in parts if part not in finished.err] == []
    assert list(data.iterdir()) == []


def test_kaggle_is_asked_for_the_right_files_once(download, data, server, credentials):
    assert "from Kaggle" in download("wikipedia").err
    assert download("civil").status == 0
    asked = [request for request in server.requests if request["body"]]
    assert [tuple(request["body"].values()) for request in asked] == [
        ("jigsaw-toxic-comment-classification-challenge", "test.csv.zip"),
        ("jigsaw-toxic-comment-classification-challenge", "test_labels.csv.zip"),
        ("jigsaw-unintended-bias-in-toxicity-classification", NAME),
    ]
    assert asked[0]["headers"]["Authorization"] == f"Basic {BASIC}"
    assert [(data / name).read_bytes() for name in (NAME, "test.csv")] == [as_csv(CIVIL), as_csv(TEXTS)]
    receipt = json.loads((data / "civil.json").read_text())["files"][NAME]
    assert receipt == {"source": "from Kaggle", "sha256": hashlib.sha256(as_csv(CIVIL)).hexdigest()}
    server.requests.clear()
    assert "as it is (from Kaggle)" in download("civil").err
    assert server.requests == []


def test_a_token_works_and_so_does_a_file_that_comes_unzipped(download, data, server, monkeypatch):
    monkeypatch.setenv("KAGGLE_API_TOKEN", KEY)
    server.good_token, server.files = KEY, {NAME: as_csv(CIVIL)}
    assert download().status == 0
    assert (data / NAME).read_bytes() == as_csv(CIVIL)


def test_without_credentials_the_pinned_mirror_is_used_and_named(download, data, server):
    status, _, err = download()
    assert status == 0
    assert "No Kaggle credentials" in err and "others report 410f803f" in err
    assert [request["path"] for request in server.requests] == [
        f"/datasets/google/civil_comments/resolve/f2970eb3a55777454c94069077cc8d9b5866312d/data/{MIRROR_NAME}"
    ]
    settings = DatasetSettings.model_validate({"civil": {"label_threshold": 0.7}})
    comments = prepare("civil", data, settings)
    assert comments.texts.to_pylist() == CIVIL["comment_text"].tolist()
    assert comments.violating.tolist() == (CIVIL[kaggle_files.CIVIL_LABELS] >= 0.7).any(axis=1).tolist()
    assert "from a public mirror" in comments.origin.data


def test_source_kaggle_never_falls_back(download, data):
    assert_fails(download(source="kaggle"), data, "No Kaggle credentials", "KAGGLE_API_TOKEN")


@pytest.mark.parametrize("variable", ["KAGGLE_API_TOKEN", "KAGGLE_KEY"], ids=["expired token", "key without a name"])
def test_unusable_credentials_are_an_error_and_not_a_fallback(download, data, monkeypatch, variable):
    monkeypatch.setenv(variable, KEY)
    assert_fails(download(), data, "did not accept your credentials")


@pytest.mark.parametrize(
    ("status", "remedy"),
    [(401, "Make a token"), (403, "competitions/jigsaw-unintended-bias-in-toxicity-classification/rules")],
)
def test_a_refusal_is_not_retried(download, data, server, credentials, status, remedy):
    server.faults = [status] * 5
    assert_fails(download(), data, remedy, "download.source to mirror")
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("fault", "message", "expected_waits"),
    [
        ((429, {"Retry-After": 3}), "HTTP 429", [3]),
        ((429, {"Retry-After": 3600}), "Wait 3,600 seconds", []),
        (500, "HTTP 500", [1]),
        ("html", "HTML page", []),
        ("cut", "cut short", [1]),
    ],
)
def test_a_lasting_fault_ends_in_one_message(download, data, server, waits, source, fault, message, expected_waits):
    server.faults = [fault] * 10
    assert_fails(download(source=source), data, message, "by hand")
    assert waits == expected_waits


@pytest.mark.parametrize(
    ("fault", "message"),
    [(410, "HTTP 410"), ({"code": 404, "message": KEY}, "sent error code 404 inside an HTTP 200 reply")],
)
def test_a_permanent_error_names_the_other_source_and_no_later_time(download, data, server, source, fault, message):
    server.faults = [fault] * 10
    finished = download(source=source)
    assert_fails(finished, data, message, f"set download.source to {'mirror' if source == 'kaggle' else 'kaggle'}")
    assert "again" not in finished.err and len(server.requests) == 1


@pytest.mark.parametrize(("code", "remedy"), [(401, "Make a token"), (403, "/rules"), (429, "limiting requests")])
def test_a_code_inside_a_success_gets_the_remedy_of_that_code(download, data, server, credentials, code, remedy):
    server.faults = [{"code": code, "message": KEY}] * 10
    assert_fails(download(attempts=1), data, remedy)


@pytest.mark.parametrize("fault", [429, "cut"])
def test_a_passing_fault_is_retried(download, data, server, source, fault):
    server.faults = [fault]
    assert download(source=source).status == 0
    assert len(prepare("civil", data, DatasetSettings()).texts) == 40


def test_a_cut_kaggle_download_resumes(download, data, server, credentials):
    large = as_csv(kaggle_files.civil(kaggle_files.texts(2000)))
    server.files, server.faults = {NAME: large}, ["cut"]
    assert download(rows=2000).status == 0
    assert server.requests[-1]["headers"]["Range"] not in (None, "bytes=0-")
    assert (data / NAME).read_bytes() == large


def test_a_silent_server_times_out(download, data, server, source):
    server.faults = ["silence"]
    assert_fails(download(source=source, timeout_seconds=1, attempts=1), data, "did not answer in time", "make demo")


def test_no_network_points_to_the_demo(download, data, source, monkeypatch, closed_port):
    monkeypatch.setenv("http_proxy", closed_port)
    assert_fails(download(source=source), data, "no connection", "make demo")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_mirror_parquet(CIVIL[:-1]), "39 rows where 40 are expected"),
        (as_mirror_parquet(CIVIL)[:-50], "cut or damaged"),
        (as_csv(TEXTS), "no column toxicity"),
    ],
    ids=["short", "damaged", "other"],
)
def test_a_wrong_file_is_not_kept(download, data, server, content, message):
    server.files[MIRROR_NAME] = content
    assert_fails(download(source="mirror"), data, message, "was not kept")


@pytest.mark.parametrize(
    "files",
    [
        {"test.csv": as_csv(TEXTS), "test_labels.csv": as_csv(LABELS)},
        {"test.csv": zipped({"test.csv": as_csv(TEXTS)}), "test_labels.csv.zip": as_csv(LABELS)},
        {
            "jigsaw-toxic-comment-classification-challenge.zip": zipped(
                as_served_by_kaggle({"test.csv": TEXTS, "test_labels.csv": LABELS, "train.csv": TEXTS[:1]})
            )
        },
    ],
    ids=["plain", "misleading names", "bundle"],
)
def test_files_placed_by_hand_are_used_as_they_are(download, data, server, credentials, files):
    for name, content in files.items():
        (data / name).write_bytes(content)
    assert download("wikipedia").status == 0
    assert server.requests == []
    assert {name: (data / name).read_bytes() for name in files} == files
    comments = prepare("wikipedia", data, DatasetSettings())
    assert (len(comments.texts), "placed by hand" in comments.origin.data) == (20, True)


def test_a_short_file_placed_by_hand_is_used_with_a_warning_and_a_bad_one_is_left_alone(download, data):
    (data / NAME).write_bytes(as_csv(CIVIL[:10]))
    status, _, err = download()
    assert (status, "has 10 rows" in err) == (0, True)
    (data / NAME).write_bytes(b"<html>")
    assert (download().status, (data / NAME).read_bytes()) == (1, b"<html>")


def test_a_missing_extra_gives_the_install_command(download, data, monkeypatch):
    monkeypatch.setattr(installation, "find_spec", lambda _: None)
    assert_fails(download(), data, 'pip install -c constraints.txt -e ".[paper]"')
