"""The plugin as built, and a QGIS with no display in which it is installed."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
import zipfile
from importlib import import_module
from pathlib import Path
from unittest.mock import MagicMock

import pytest

CHECKOUT = Path(__file__).parents[2]
VERSION_ONLY = "__version__ = {version!r}\nrun = None\ndef main():\n    print('highfill', __version__)\n"


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    """It carries a small stand-in for the wheel, which pip installs with no network."""
    from highfill import __version__

    folder, about = tmp_path_factory.mktemp("build"), f"highfill-{__version__}.dist-info"
    wheel = folder / f"highfill-{__version__}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("highfill.py", VERSION_ONLY.format(version=__version__))
        archive.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: highfill\nVersion: {__version__}\n")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        archive.writestr(f"{about}/entry_points.txt", "[console_scripts]\nhighfill = highfill:main\n")
        archive.writestr(f"{about}/RECORD", "")
    command = [sys.executable, CHECKOUT / "scripts" / "build_qgis_plugin.py", "--wheel", wheel, "--out", folder]
    subprocess.run(command, check=True, capture_output=True)
    (built,) = folder.glob("*.zip")
    return built


@pytest.fixture(scope="session")
def unpacked_plugin(plugin_zip):
    shutil.unpack_archive(plugin_zip, plugin_zip.parent / "plugins")
    return plugin_zip.parent / "plugins"


@pytest.fixture
def plugin_module(unpacked_plugin, monkeypatch):
    """Import one of the built plugin's modules with no QGIS."""
    monkeypatch.setitem(sys.modules, "qgis", MagicMock())
    monkeypatch.setitem(sys.modules, "qgis.core", MagicMock(QgsProcessingException=RuntimeError))
    monkeypatch.syspath_prepend(unpacked_plugin)
    return lambda name: import_module(f"highfill_qgis.{name}")


class Qgis:
    """QGIS's Python, in a fresh profile. Calling it runs code there, with the names of in_qgis.py."""

    def __init__(self, home, locale="en_US"):
        settings = home / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(f"[locale]\noverrideFlag=true\nuserLocale={locale}\n")
        self.home, self.log = home, home / "qgis.log"
        self.environment = os.environ | {
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "HIGHFILL_EXECUTABLE": shutil.which("highfill", path=Path(sys.executable).parent),
            "PIP_NO_INDEX": "1",
            "PATH": os.pathsep.join([str(Path(os.environ["HIGHFILL_QGIS_PYTHON"]).parent), os.environ["PATH"]]),
        }
        self.environment.pop("PYTHONPATH", None)
        command = [os.environ["HIGHFILL_QGIS_PYTHON"], Path(__file__).with_name("in_qgis.py")]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=home, env=self.environment, stderr=log, **pipes)

    def __call__(self, code, **names):
        """What the code assigns to `answer`."""
        print(json.dumps([textwrap.dedent(code), names], default=str), file=self.process.stdin, flush=True)
        line = next((line for line in self.process.stdout if line.startswith("ANSWER ")), None)
        assert line, f"QGIS ended: {self.log.read_text()[-3000:]}"
        answer, fault = json.loads(line.removeprefix("ANSWER "))
        assert not fault, fault
        return answer

    def close(self):
        self.process.communicate(timeout=60)


@pytest.fixture(scope="session")
def start_qgis(plugin_zip, tmp_path_factory):
    if "HIGHFILL_QGIS_PYTHON" not in os.environ:
        pytest.skip("HIGHFILL_QGIS_PYTHON is not set")
    started = []

    def start(**options):
        started.append(Qgis(tmp_path_factory.mktemp("QGIS 配置"), **options))
        started[-1]("pyplugin_installer.instance().installFromZipFile(file)", file=plugin_zip)
        return started[-1]

    yield start
    for application in started:
        application.close()


@pytest.fixture(scope="session")
def shared_qgis(start_qgis):
    return start_qgis()


@pytest.fixture
def qgis(shared_qgis, tmp_path):
    """With an empty project, and the test's own folder as `folder`."""
    shared_qgis("new_project(path)", path=tmp_path)
    return shared_qgis
