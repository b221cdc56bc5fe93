"""Finding highfill and a Python, and following a running program. These need no QGIS."""

import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in programs are shell scripts")


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


@pytest.fixture(autouse=True)
def bare_computer(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("HIGHFILL_EXECUTABLE", raising=False)


@pytest.fixture
def find(plugin_module, tmp_path):
    return lambda chosen="": plugin_module("program.finding").find_program(chosen, tmp_path / "own env", "0.9.0")


@pytest.fixture
def feedback():
    return MagicMock(isCanceled=lambda: False)


def test_the_setting_comes_first_then_the_own_environment_then_the_path(find, tmp_path, monkeypatch):
    with pytest.raises(RuntimeError, match=r"was not found.*Install highfill"):
        find()
    for folder in ("home/.local/bin", "path", "own env/bin"):
        latest = program(tmp_path / folder / "highfill", "echo highfill 0.9")
        assert find() == latest
    named, chosen = (program(tmp_path / name, "echo highfill 0.10.0") for name in ("named", "chosen"))
    monkeypatch.setenv("HIGHFILL_EXECUTABLE", named)
    assert (find(), find(chosen)) == (named, chosen)


@pytest.mark.parametrize(
    ("script", "fault"),
    [("echo highfill 0.8.11", r"is version 0\.8\.11"), ("exit 1", "not a highfill"), ("echo 1.0", "not a highfill")],
)
def test_an_old_or_broken_program_is_passed_over_unless_it_was_chosen(find, tmp_path, script, fault):
    unfit = program(tmp_path / "own env" / "bin" / "highfill", script)
    with pytest.raises(RuntimeError, match=fault):
        find()
    fit = program(tmp_path / "path" / "highfill", "echo highfill 1.0.0rc1")
    assert find() == fit
    with pytest.raises(RuntimeError, match=f"{fault}.*Correct or clear it"):
        find(unfit)


def test_a_python_that_will_not_do_is_named_with_the_reason(plugin_module, tmp_path, monkeypatch):
    find_python = plugin_module("program.pythons").find_python
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "qgis"))
    program(tmp_path / "qgis" / "bin" / "python3", "echo 3 9 1 1")
    program(tmp_path / "path" / "python3.13", "echo 3 13 0 1")
    program(tmp_path / "path" / "python3.12", "echo 3 12 1 0")
    with pytest.raises(RuntimeError, match=r"(?s)32-bit.*python3-venv.*is Python 3\.9.*3\.11 or later"):
        find_python("")
    fit = program(tmp_path / "path" / "python3", "echo 3 14 1 1")
    assert find_python("") == fit
    assert find_python(sys.executable) == sys.executable


def test_the_places_on_windows_and_macos(plugin_module, tmp_path, monkeypatch):
    pythons, finding = plugin_module("program.pythons"), plugin_module("program.finding")
    installed = tmp_path / "Programs" / "Python" / "Python314"
    installed.mkdir(parents=True)
    with monkeypatch.context() as patch:
        patch.setenv("LOCALAPPDATA", str(tmp_path))
        patch.setattr(sys, "platform", "win32")
        assert {str(installed / "python.exe"), "py"} <= set(pythons.python_places())
        assert finding.program_in(Path("env"), "highfill") == Path("env", "Scripts", "highfill.exe")
        patch.setattr(sys, "platform", "darwin")
        assert {"/opt/homebrew/bin/python3.12", "/usr/local/bin/python3"} <= set(pythons.python_places())


@pytest.mark.parametrize("cancelled", [False, True])
def test_an_install_that_does_not_finish_leaves_the_earlier_one(plugin_module, tmp_path, cancelled):
    earlier = program(tmp_path / "env" / "bin" / "highfill", "echo earlier")
    ending = "exec /bin/sleep 60" if cancelled else "echo No space left; exit 1"
    python = program(tmp_path / "python", f'/bin/mkdir "$3" "$3/half"; {ending}')
    feedback = MagicMock(isCanceled=lambda: cancelled and (tmp_path / "env" / "half").exists())
    install = plugin_module("program.installing").install
    if cancelled:
        assert install(tmp_path / "highfill.whl", python, tmp_path / "env", feedback) is False
    else:
        with pytest.raises(RuntimeError, match=r"(?s)could not be made.*No space left"):
            install(tmp_path / "highfill.whl", python, tmp_path / "env", feedback)
    assert [str(path) for path in tmp_path.glob("env*/*/*")] == [earlier]
    assert not (tmp_path / "env" / "half").exists()


def test_progress_is_passed_on_and_qgis_own_libraries_are_hidden(plugin_module, tmp_path, monkeypatch, feedback):
    monkeypatch.setenv("PYTHONHOME", "qgis")
    lines = r"读取 ...\nMapping ... 5%%\nwarning [a]: wait ... 3%% more\nMapping ... 42%%\n"
    script = f"""printf '{lines}' >&2; echo '{{"seen": "'$HIGHFILL_PROGRESS$PYTHONHOME'"}}'"""
    assert plugin_module("script").call([program(tmp_path / "highfill", script)], feedback) == {"seen": "lines"}
    assert [call.args[0] for call in feedback.setProgressText.call_args_list] == ["读取", "Mapping"]
    assert [call.args[0] for call in feedback.setProgress.call_args_list] == [0, 5, 42]


def test_a_crash_shows_what_the_program_said(plugin_module, tmp_path, feedback):
    with pytest.raises(RuntimeError, match=r"exit code 9\)\. Killed"):
        plugin_module("script").call([program(tmp_path / "highfill", "echo Killed >&2; exit 9")], feedback)
