import re

import pytest

from highfill.errors import HighfillError
from highfill.language import using_language
from highfill.project.loading import load_project
from highfill.project.template import project_text


def load(tmp_path, text, **settings):
    (tmp_path / "project.toml").write_text(text, encoding="utf-8")
    return load_project(tmp_path / "project.toml", settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gruond = 'g.tif'", "unknown key gruond. Did you mean ground?"),
        ("[fill]\ncompation = 0.9", "Did you mean fill.compaction?"),
        ("fill_rate = 0.3", "Did you mean fill.rate?"),
        ("[fill]\nground = 'g.tif'", "Did you mean ground?"),
        ("ground = {path = 'project.toml', crss = 1}", "Did you mean ground.crs?"),
        ("ground = 'absent.tif'", "absent.tif does not exist"),
        ("[borrow]\nnatural_density_kg_m3 = 1.71", "borrow.natural_density_kg_m3 is 1.71"),
        ("[fill]\ncompaction = 9.3", "cannot be a degree of compaction"),
        ("[settlement]\nat = 'soon'", "day number"),
        ("format_version = 99", "Upgrade"),
        ("ground = ", "not valid TOML"),
    ],
)
def test_mistakes_name_the_file_and_the_cure(tmp_path, text, message):
    with pytest.raises(HighfillError, match=r"project\.toml.*" + re.escape(message)):
        load(tmp_path, text)


def test_paths_are_relative_to_the_file_and_settings_override_it(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "g.gpkg").touch()
    project = load(tmp_path, "zones = 'in\\g.gpkg::top'\n[fill]\nrate = 0.3", **{"fill.rate": "0.4", "zones.crs": 4546})
    assert (project.zones.path, project.zones.layer, project.zones.crs) == (tmp_path / "in" / "g.gpkg", "top", "4546")
    assert project.fill.rate == 0.4


def test_percentages(tmp_path):
    borrow = load(tmp_path, "[borrow]\ncompaction = 98\noptimum_water_content = '13.3%'\nhaulage_loss = 3").borrow
    assert (borrow.compaction, borrow.optimum_water_content, borrow.haulage_loss) == (0.98, 0.133, 0.03)


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_key_that_the_template_offers_is_valid(tmp_path, language):
    with using_language(language):
        template = project_text('"x"', {})
    assert load(tmp_path, template).output.language == language
    assert ("# The finished surface." in template) == (language == "en")
    text = re.sub(r"(?m)^# (?=\w+ = |\[)", "", template)
    for name in re.findall(r'(?m)^\w+ = "(\w+\.\w+)"', text):
        (tmp_path / name).touch()
    assert load(tmp_path, text).output.meshes == ["gmsh", "abaqus"]
