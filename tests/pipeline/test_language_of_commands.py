"""Every public function works in the language that it is given."""

import inspect

import pytest
from site_builders import raster

import highfill
from highfill.language import current_language, tr, using_language

COMMANDS = [name for name in highfill.__all__ if inspect.isfunction(getattr(highfill, name))]
HUNDRED_YEARS = "Settlement is given at day {days:,.0f}, a hundred years after filling ends."


def run(project=None, **options):
    surfaces = {"ground": raster(80, cell=20), "design": raster(100, cell=20)}
    return highfill.run(project, **surfaces, fill_rate=0.3, compaction=0.93, **options)


@pytest.mark.parametrize("name", COMMANDS)
def test_an_unknown_language_is_refused_before_any_other_argument(name):
    assert inspect.signature(getattr(highfill, name)).parameters["language"].default is None
    with pytest.raises(highfill.HighfillError, match=r"is 'fr'\. Give en or zh"):
        getattr(highfill, name)("no such file", language="fr")


def test_arguments_are_checked_in_the_language_which_then_ends():
    with pytest.raises(highfill.HighfillError, match="第二个表面"):
        highfill.volume(raster(80), language="zh")
    assert current_language() == "en"
    with using_language("zh"):
        with pytest.raises(highfill.HighfillError, match="第二个表面"):
            highfill.volume(raster(80))
        with pytest.raises(highfill.HighfillError, match="second surface"):
            highfill.volume(raster(80), language="en")


@pytest.mark.parametrize(
    ("current", "in_file", "argument", "expected"),
    [("en", "zh", None, "zh"), ("en", "zh", "en", "en"), ("zh", "en", None, "en"), ("zh", None, None, "zh")],
)
def test_a_run_takes_its_argument_then_the_project_then_the_current_language(
    tmp_path, current, in_file, argument, expected
):
    (tmp_path / "project.toml").write_text(f'[output]\nlanguage = "{in_file}"' if in_file else "")
    with using_language(current):
        result = run(tmp_path, language=argument)
    with using_language(expected):
        assert tr(HUNDRED_YEARS, days=36_500) in result.assumptions
    assert ("Settlement is given" in "".join(result.assumptions)) == (expected == "en")
    assert result.language == expected
