"""numba's cache, with and without a folder that can be written."""

import runpy
from concurrent.futures import ThreadPoolExecutor

import pytest

from highfill.progress import listening

SOURCE = """
from highfill.compiled import compiled

@compiled()
def ratio(a, b):
    return a / b
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A folder with one compiled function, for a user whose home has no room for a cache."""
    (tmp_path / "loops.py").write_text(SOURCE)
    # A file in the place of a folder stops even an administrator, whom permissions would not.
    (tmp_path / "home").touch()
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("numba.misc.appdirs.user_cache_dir", lambda *_, **__: str(tmp_path / "home" / "numba"))
    return tmp_path


def test_compiled_code_is_kept_beside_its_source(package):
    assert runpy.run_path(str(package / "loops.py"))["ratio"](1.0, 0.0) == float("inf")
    assert list(package.glob("__pycache__/*.nbc"))


def test_a_read_only_install_compiles_with_no_cache(package):
    (package / "__pycache__").touch()
    ratio = runpy.run_path(str(package / "loops.py"))["ratio"]
    assert ratio(1.0, 4.0) == 0.25
    assert ratio.signatures
    assert ratio.stats.cache_path is None


def test_compiling_is_announced_from_any_thread_and_only_once(package):
    ratio, steps = runpy.run_path(str(package / "loops.py"), run_name="highfill.loops")["ratio"], []
    with listening(lambda step, done, total: steps.append(step)), ThreadPoolExecutor(1) as pool:
        assert list(pool.map(ratio, [1.0, 3.0], [2.0, 2.0])) == [0.5, 1.5]
    assert [step.split()[0] for step in steps] == ["Compiling"]
