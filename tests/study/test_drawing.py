"""Figures in the user's style, from stored runs."""

import json
import re
import shutil
import subprocess
from contextlib import chdir

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend
from PIL import Image

import moderation
from moderation import published
from moderation.cli.app import app
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from moderation.policies.registry import REPLAYABLE
from moderation.presenting.looks import Looks
from moderation.study.registry import FIGURES
from tests.support import ROOT
from tests.support.legible import drawn_texts, faults_of
from tests.support.scored import forget_modules

pytestmark = pytest.mark.xdist_group("drawing")
COLUMN = {"figure.figsize": (3.25, 2.0), "font.size": 8, "figure.dpi": 150}
SHEET = ROOT / "experiments/examples/column.mplstyle"
MINE = """
from above_half import AboveHalf
class Plain(AboveHalf):
    def __init__(self, cut=0.5): super().__init__()
class Styled(Plain):
    display_name = "50% of $x_1$"
    style = {"color": (1, 0, 0), "linestyle": (0, (3, 3)), "marker": "1"}
"""
OWN = ["mine:Plain", "mine:Styled", "mine:Styled(cut=0.7)"]
THEOREMS = ["exploration", "optimism-fails", "regret", "holding-cost", "w-fluid"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A study, a comparison and the theorems in one folder. The tables and the users' code are gone."""
    folder = tmp_path_factory.mktemp("drawing")
    with chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.setattr("moderation.presenting.saving._rendered", lambda *_: ("", {"png": b""}))
        patch.syspath_prepend(folder)
        shutil.copy(ROOT / "experiments/examples/above_half.py", folder)
        (folder / "mine.py").write_text(MINE)
        online, offline = (
            write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), folder)[part]
            for part in ("online", "offline")
        )
        pd.read_parquet(online)[["label", "score_insult"]].to_parquet("other.parquet")
        experiments = {"views": {"step": 50, "policies": ["colbacid", *OWN]}, "thresholds": {"reviewers": [0, 10]}}
        (folder / "p.yaml").write_text(json.dumps({"experiments": experiments}))
        policies = [word for one in ["colbacid", "bacid-offline", *OWN] for word in ("--policy", one)]
        commands = [
            ["reproduce", online, "--offline", offline, "--params", "p.yaml"],
            ["compare", online, "other.parquet", *policies, "--review-ratio", 0.01, "--review-ratio", 0.05],
            *(["theory", name, "--reduced"] for name in THEOREMS),
        ]
        for command in commands:
            app([*map(str, command), "--runs", "2", "--out", "study"], standalone_mode=False)
    forget_modules(folder)
    for file in [*folder.glob("*.py"), *folder.glob("*.parquet")]:
        file.unlink()
    return folder / "study"


@pytest.fixture
def study(stored, here, monkeypatch):
    monkeypatch.setattr("moderation.simulation.repetition.ThreadPoolExecutor", None)  # Nothing may simulate.
    shutil.copytree(stored / "runs", here / "study/runs")
    yield here / "study"
    pyplot.close("all")


def keep_only(study, *names):
    for file in study.glob("runs/*"):
        if file.stem not in names:
            file.unlink()


def legend_of(figure):
    [legend] = figure.findobj(Legend)
    return [" ".join(text.get_text().split()) for text in legend.get_texts()]


@pytest.mark.parametrize("name", [*FIGURES, "calibration", "misclassified", *THEOREMS])
def test_every_figure_is_legible_in_one_column_and_in_grey_and_calls_its_data_synthetic(study, name):
    with matplotlib.rc_context(COLUMN):
        figure = moderation.plot(study, name, published=True)
        assert faults_of(figure) == []
        words = " ".join(text for text, *_ in drawn_texts(figure))
    assert figure.get_figwidth() == 3.25 and figure.get_figheight() < 10
    assert figure.texts == [] and "Online:" not in words and "synthetic data" in words.lower()
    assert min(axes.bbox.height for axes in figure.axes if axes.get_label() != "<colorbar>") > 0.55 * figure.dpi


def test_in_our_own_style_the_titles_of_many_panels_stay_apart(study, cli, monkeypatch):
    keep_only(study, "compare")
    faults = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: faults.append(faults_of(figure)))
    assert cli("report", study, "--format", "png").status == 0 and faults == [[], []]


def test_the_check_of_legibility_can_fail(study):
    with matplotlib.rc_context(COLUMN):
        figure = moderation.plot(study, "views")
        figure.set_layout_engine("none")
        figure.set_size_inches(1.5, 1.5)
        assert {fault[0] for fault in faults_of(figure, 9)} == {"small", "cut", "overlap"}


def test_the_callers_settings_hold_and_stay_as_they_were(study):
    settings = {"figure.figsize": (4, 1.9), "font.size": 11, "font.family": "monospace", "lines.linewidth": 3}
    with matplotlib.rc_context(settings | {"axes.prop_cycle": matplotlib.cycler(color=["red", "green"])}):
        before = dict(matplotlib.rcParams)
        figure = moderation.plot(study, "review-ratio")
        assert {size for _, size, _ in drawn_texts(figure)} == {11}
        assert {key for key, value in matplotlib.rcParams.items() if value != before[key]} <= {"backend"}
    [axes] = figure.axes
    assert tuple(figure.get_size_inches()) == (4, 1.9) and axes.get_title() == ""
    assert axes.xaxis.label.get_fontfamily()[0] == "monospace"
    assert [(line.get_color(), line.get_linewidth()) for line in axes.lines] == [("red", 3), ("green", 3), ("red", 3)]


def test_it_draws_the_chosen_policies_under_the_given_labels_on_the_given_axes(study, stored):
    mine, (left, right) = pyplot.subplots(1, 2)
    options = {"policies": ["colbacid", "static-threshold"], "labels": {"colbacid": r"$\beta$", "calibrated": "unused"}}
    assert moderation.plot(study, "review-ratio", ax=right, published=True, **options) is mine
    assert not left.has_data() and legend_of(mine) == [r"$\beta$", "Static threshold", "Hollow: as published"]
    assert [text.get_parse_math() for text in right.get_legend().get_texts()] == [True, False, False]
    rows = pd.read_csv(stored / "review-ratio.csv").query("policy == 'colbacid'")
    assert right.lines[0].get_xydata() == pytest.approx(rows[["review_ratio", "misclassified_pct"]].to_numpy())
    rings = [one.get_offsets()[:, 1].tolist() for one in right.collections[2:4]]
    assert rings == [list(published.MISCLASSIFIED_PCT[policy]) for policy in options["policies"]]
    assert legend_of(moderation.plot(study, "nonstationary", policies="colbacid", labels=["A"])) == ["A"]


def test_a_figure_of_several_panels_takes_an_axes_for_each_or_fills_one(study):
    mine, pair = pyplot.subplots(1, 2)
    moderation.plot(study, "views", ax=pair)
    assert len(mine.axes) == 2 and all(axes.has_data() for axes in pair)
    mine, (_, right) = pyplot.subplots(1, 2)
    moderation.plot(study, "views", ax=right)
    assert [axes.get_position().x0 > 0.5 for axes in mine.axes if axes.has_data()] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"figure": "main"}, "Choose from: .*review-ratio"),
        ({"policies": ["calibrated"]}, "Choose from: static-threshold"),
        ({"policies": []}, "Choose from: static-threshold"),
        ({"labels": {"colbacdi": "A"}}, "no policy 'colbacdi'"),
        ({"labels": ["A"]}, "one label for each"),
        ({"ax": "left"}, "takes an Axes"),
        ({"study": "nowhere"}, "no stored runs"),
    ],
)
def test_a_wrong_call_is_explained_and_opens_no_figure(study, arguments, message):
    with pytest.raises(moderation.ModerationError, match=message):
        moderation.plot(**{"study": study, "figure": "review-ratio"} | arguments)
    assert pyplot.get_fignums() == []


def test_classes_and_models_have_names_and_styles_of_their_own(study):
    figure = moderation.plot(study, "views")
    assert legend_of(figure)[1:4] == ["Plain", "50% of $x_1$", "50% of $x_1$ (cut=0.7)"]
    plain, styled, second = figure.axes[0].lines[1:4]
    assert (styled.get_color(), styled.get_marker()) == ((1, 0, 0), "1")
    panels = moderation.plot(study, "misclassified").axes
    assert [" ".join(axes.get_title().split()) for axes in panels][2:4] == ["Plain", "50% of $x_1$"]
    taken = {one for look in map(Looks().of, REPLAYABLE) for one in (look.color, look.marker)}
    for lines in ([plain, second], panels[0].lines):
        own = [one for line in lines for one in (line.get_color(), line.get_marker())]
        assert len(set(own)) == 4 and taken.isdisjoint(own)


def test_two_classes_of_one_name_are_told_apart_and_a_bad_style_is_passed_over(capsys):
    looks = Looks(["a:Mine", "b:Mine", "colbacid(width=2)"], {"a:Mine": {"style": {"color": "reddish"}}})
    assert list(map(looks.label, looks.policies)) == ["a:Mine", "b:Mine", "COLBACID (width=2)"]
    assert looks.of("a:Mine").color != "reddish" and "style of a:Mine is not used" in capsys.readouterr().err


def test_report_restyles_a_study_a_comparison_and_a_theorem(study, cli):
    keep_only(study, "nonstationary", "review-ratio", "thresholds", "views", "compare", "theory-w-fluid")
    assert cli("report", study, "--style", SHEET, "--bare", "--format", "svg", "--published").status == 0
    for name in ("review-ratio", "views", "calibration", "misclassified", "w-fluid"):
        svg, caption = ((study / f"{name}{end}").read_text() for end in (".svg", "-caption.txt"))
        title, *_, source, _ = caption.splitlines()
        assert 'width="234pt"' in svg and "STIXGeneral" in svg and "Synthetic data" in svg
        assert title.endswith("(synthetic data).") and "ynthetic" in source
        assert title[:20] not in svg and source[:12] not in svg
        assert ("as published" in svg) == (name == "review-ratio")
    with Image.open(study / "review-ratio.png") as image:
        assert image.size == (975, 690)
    assert not list(study.glob("*.pdf")) and "Online: synthetic" in (study / "report.html").read_text()


def test_the_keys_of_params_restyle_too_and_a_new_simulation_leaves_no_older_figure(cli, here):
    (here / "t.csv").write_text("label,score_a\n0,0.6\n1,0.4\n0,0.1\n1,0.9\n")
    command = "sweep", "t.csv", "--policy", "ai-only", "--grid", "legitimate_value=1,2", "--runs", 2, "--out", "out"
    (here / "p.yaml").write_text(json.dumps({"figures": {"style": str(SHEET), "format": "svg"}}))
    assert cli(*command, "--params", "p.yaml").status == 0
    svg = (here / "out/sweep.svg").read_text()
    assert 'width="234pt"' in svg and "Online: t.csv" in svg
    assert cli(*command).status == 0
    assert (here / "out/sweep.pdf").exists() and not (here / "out/sweep.svg").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("font.size: 8\nfont.sise: 9", "Bad key font.sise, line 2"),
        ("font.size: large", "Bad value, line 1"),
        ("font.size = 8", "Missing colon, line 1"),
        ("# nothing", "no settings"),
        ("figure.figsize: 900, 900", "Correct figure.figsize"),
        ("savefig.dpi: 1e6", "Correct figure.figsize or savefig.dpi"),
        (None, "no such file"),
    ],
)
def test_a_bad_style_sheet_is_refused_before_anything_is_written(study, cli, here, content, message):
    if content:
        (here / "my.mplstyle").write_text(content)
    status, _, err = cli("report", study, "--style", "my.mplstyle")
    assert status == 1 and err.startswith("Error: my.mplstyle: ") and message in err
    assert [path.name for path in study.iterdir()] == ["runs"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_style_sheet_is_read_as_windows_saves_it(study, cli, here, encoding):
    keep_only(study, "theory-exploration")
    (here / "my.mplstyle").write_bytes("figure.figsize: 4, 3 # Größe\r\nsavefig.dpi: 20\r\n".encode(encoding))
    assert cli("report", study, "--style", "my.mplstyle", "--bare", "--format", "png").status == 0
    with Image.open(study / "exploration.png") as image:
        assert image.size == (80, 60)


def test_without_latex_a_style_that_needs_it_is_refused(study, cli, here, monkeypatch):
    (here / "tex.mplstyle").write_text("text.usetex: True\ntext.latex.preamble: \\relax")
    monkeypatch.setenv("PATH", "")
    status, _, err = cli("report", study, "--style", "tex.mplstyle")
    assert status == 1 and "install LaTeX" in err


@pytest.mark.skipif(
    not shutil.which("dvipng") or subprocess.run(["kpsewhich", "sfss0800.pfb"], capture_output=True).returncode,
    reason="needs LaTeX with dvipng and cm-super",
)
def test_with_latex_our_signs_and_users_names_stay_text(study):
    with matplotlib.rc_context(COLUMN | {"text.usetex": True}):
        figure = moderation.plot(study, "views", labels={"colbacid": r"\textsc{Colbacid}"})
        assert faults_of(figure) == []
    assert legend_of(figure)[:3] == [r"\textsc{Colbacid}", "Plain", r"50\% of \$x\_1\$"]


def test_the_latex_tables_have_booktabs_a_label_and_display_names(stored, here):
    tables = {path.stem: path.read_text() for path in stored.glob("*.tex")}
    assert len(tables) == 3 + len(THEOREMS)
    for name, table in tables.items():
        assert re.findall(r"^\\(\w+rule)$", table, re.MULTILINE) == ["toprule", "midrule", "bottomrule"]
        assert f"\\label{{tab:{name}}}" in table and "\\hline" not in table
        assert not re.search("static-threshold|bacid-offline|bacid-ucb|olbacid", table)
    assert "Least confident &" in tables["baselines-table"] and "BACID.UCB &" in tables["optimism-fails"]
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    for packages in ("booktabs,longtable", "longtable"):  # A document that was written for version 0.2 has no booktabs.
        start = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
        (here / "all.tex").write_text(start + "\n".join(tables.values()) + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], check=True, capture_output=True, input=b"")


def test_the_provenance_has_the_numbers_that_were_used(stored):
    page = (stored / "report.html").read_text()
    offline = moderation.read_table(
        write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), stored.parent)["offline"]
    )
    threshold = offline.query("label == 1").filter(like="score_").max(axis=1).quantile(0.8)
    assert f"threshold: {threshold:.6g} " in page and "beta: 31.6228 " in page and "gamma: 0.190449 " in page
    assert ": default" not in page and ": not recorded;" not in page


def test_the_inside_figure_is_the_trace_of_the_first_run_of_the_capacity_drop(stored):
    tables = write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), stored.parent)
    options = {
        "policy": "colbacid",
        "capacity": pd.DataFrame({"period": [1, 501], "review_ratio": [0.1, 0.02]}),
        **tables,
    }
    figure = moderation.plot(stored, "inside", policies="colbacid")
    trace = moderation.trace(**options).set_index("period")
    for axes, column in zip(figure.axes, ["queue_length", "admission_bar"], strict=False):
        periods, values = axes.lines[0].get_data()
        assert len(periods) == 200 and values.tolist() == trace.loc[periods.astype(int), column].tolist()
    assert figure.axes[2].lines[0].get_ydata().tolist() == moderation.learnt(**options)["slope"].tolist()


def test_the_sensitivity_figure_is_a_sweep_around_the_usual_values(stored):
    tables = write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), stored.parent)
    shown = pd.read_parquet(stored / "runs/sensitivity.parquet")
    grid = {name: shown[name].dropna().unique() for name in ("beta", "gamma", "width")}
    assert [values[1] for values in grid.values()] == pytest.approx([1000**0.5, 0.190449, 1], rel=1e-5)
    swept = moderation.sweep(
        **tables, policy="colbacid", grid=grid, baseline="static-threshold", review_ratios=0.02, runs=2
    )
    columns = [*grid, "misclassified_pct", "gap", "gap_ci_high", "baseline_pct"]
    assert len(swept) == 27
    pd.testing.assert_frame_equal(pd.read_csv(stored / "sensitivity.csv")[columns], swept[columns])
