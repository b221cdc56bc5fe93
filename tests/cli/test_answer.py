"""The order of what a command prints, and its progress."""

from types import SimpleNamespace

import pytest
from command_line import invoke

import highfill
from highfill.cli import progress_line
from highfill.errors import Notice
from highfill.pipeline import starting

LAST_WORDS = {
    "demo": "Results are in",
    "init": "Wrote",
    "run": "Results are in",
    "volume a": "Results are in",
    "forecast a": "Results are in",
    "backtest a": "Results are in",
    "calibrate a": "Saved",
    "creep a --pressure 1": "Results are in",
    "consolidate a": "Results are in",
    "view": "Wrote",
}


@pytest.mark.parametrize("command", LAST_WORDS)
def test_warnings_come_before_the_line_that_says_where_the_results_are(command, tmp_path, monkeypatch):
    name, *arguments = command.split()
    places = dict.fromkeys(["folder", "project", "file", "plot", "screenshot"], "there")
    result = SimpleNamespace(
        warnings=[Notice("odd", "Look.")], inputs={}, assumptions=[], language="en", day=1, exaggeration=1, **places
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(starting, "start_project", lambda *_, **__: result)
    if name != "init":
        monkeypatch.setattr(highfill, "run" if name == "demo" else name, lambda *_, **__: result)
        monkeypatch.setattr(f"highfill.cli.{'run' if name == 'demo' else name}._show", lambda _: None)
    outcome = invoke(name, *arguments, *["--out", "there"] * (name != "view"))
    warning, place = [line for line in outcome.output.splitlines() if line][:2]
    assert (warning, place.startswith(LAST_WORDS[command]), "there" in place) == ("warning [odd]: Look.", True, True)


def test_a_real_run_ends_with_its_warnings_and_then_its_folder(samples, tmp_path):
    lines = invoke("run", samples / "luliang", "--compaction", 0.93, "--out", tmp_path).output.splitlines()
    assert lines[-3].startswith("warning [")
    assert [line for line in lines if "Results are in" in line] == lines[-1:]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("lines", ["Reading ...", "Mapping ... 0%", "Mapping ... 42%", "Mapping ... 84%", "Writing ..."]), ("", [])],
)
def test_a_program_gets_each_step_at_once_and_five_lines_a_second(monkeypatch, capsys, setting, expected):
    monkeypatch.setenv("HIGHFILL_PROGRESS", setting)
    clock = SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(progress_line, "monotonic", lambda: clock.now_s)
    line = progress_line.ProgressLine()
    line("Reading", 0, 1)
    for done in range(0, 100, 21):
        line("Mapping", done, 100)
        clock.now_s += 0.11
    line("Writing", 0, 1)
    assert capsys.readouterr().err.splitlines() == expected
