"""What scripts/start.py installs. scripts/check_install.py runs it for real."""

import tomllib

import start


def test_every_command_of_start_installs_every_optional_part():
    project = tomllib.loads((start.CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

    def included(extra):
        own = [name for name in project["optional-dependencies"][extra] if name.startswith("highfill[")]
        return {extra}.union(*(included(part) for name in own for part in name[len("highfill[") : -1].split(",")))

    for extra in start.EXTRAS.values():
        assert {"view", "lidar", "cpt", "cluster"} <= included(extra)
    assert "docs" in included(start.EXTRAS["manual"])
