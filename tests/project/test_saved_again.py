import pytest

from highfill.errors import HighfillError, collect_notices
from highfill.project.loading import load_project

TEXT = 'name = "{}"\n[fill]\nrate = 0.3\n'


def load(tmp_path, content):
    (tmp_path / "project.toml").write_bytes(content)
    with collect_notices():
        project = load_project(tmp_path / "project.toml", {})
    return project.name, project.fill.rate


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("吕梁", "utf-8-sig"), ("吕梁", "utf-16"), ("吕梁机场", "gbk"), ("Аэропорт", "cp1251"), ("Lüliang", "cp1252")],
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, name, encoding, line_end):
    assert load(tmp_path, TEXT.format(name).replace("\n", line_end).encode(encoding)) == (name, 0.3)


def test_text_pasted_from_a_page(tmp_path):
    text = "```toml\n" + TEXT.format("A").replace(" ", "\xa0") + "```"
    assert load(tmp_path, text.encode()) == ("A", 0.3)


def test_a_stray_byte_is_placed(tmp_path):
    with pytest.raises(HighfillError, match=r"line 4 is not utf-8 text\. Save it"):
        load(tmp_path, TEXT.format("吕梁机场试验段").encode() + b"# \xfc")
