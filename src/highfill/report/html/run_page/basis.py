"""What a checker needs to repeat a run: equations, assumptions, settings and input files."""

from collections.abc import Mapping

from markupsafe import Markup

from highfill.language import tr
from highfill.report.first_screen import zone_list
from highfill.report.formats import exact, number, sentence_gap, significant
from highfill.report.html.blocks import Block, Column, Table, Text
from highfill.report.html.common_blocks import assumptions, flattened, inputs_table
from highfill.report.html.markup import sentence, tag
from highfill.report.html.run_page.wording import Wording
from highfill.results.run import LawUsed

_MOST_ZONES_NAMED = 40


def blocks(words: Wording) -> list[Block | None]:
    result = words.result
    return [
        *(_law(law) for law in result.laws),
        _ranges(words),
        _trough(words),
        _borrow(words),
        assumptions(result.assumptions),
        inputs_table(result.inputs),
        _settings(words),
    ]


def _law(law: LawUsed) -> Text:
    words = law.description
    title, text, note = (tr(english, **words.values) for english in (words.title, words.text, words.note))
    if law.zones:
        title += f" · {zone_list(law.zones, _MOST_ZONES_NAMED)}"
    pairs = [
        sentence(
            "{name} is {low} to {high} (P5 to P95), with {best} as best estimate.",
            name=tag("code", name),
            low=exact(low),
            high=exact(high),
            best=significant(law.parameters[name]),
        )
        for name, (low, high) in law.ranges.items()
    ]
    return Text(title, [text, *pairs], [Markup(equation) for equation in words.equations], note)


def _ranges(words: Wording) -> Text:
    paragraphs = [tr("A 90 % range runs from the 5th to the 95th percentile. The assumptions say what it allows for.")]
    if words.result.readings:
        paragraphs.append(
            tr(
                "The points' readings are fitted together and forecast onward. The ratio of each forecast to the "
                "prediction is spread between the points by kriging, and multiplies the predicted map."
            )
        )
    return Text(tr("Ranges and readings") if words.result.readings else tr("Ranges"), paragraphs)


def _trough(words: Wording) -> Text:
    result = words.result
    if result.mesh.surface == "terrain" and result.grid:
        size = f"{result.grid.cell_x_m:.4g} × {result.grid.cell_y_m:.4g}"
        how = tr("Settlement is computed in every cell of {size} m, and summed.", size=size)
    else:
        how = tr("Settlement is computed at the points and is linear between them, so nothing beyond them is counted.")
    check = sentence(
        "The trough lies between the design surface and the settled one. Its {tetrahedra} tetrahedra hold {volume} m³; "
        "measured again as a closed shell, it holds {shell} m³.",
        tetrahedra=words.figure("trough.tetrahedra"),
        volume=number(result.trough.volume_m3, 1),
        shell=number(result.mesh.shell_m3, 1),
    )
    return Text(tr("Trough"), [Markup(sentence_gap()).join([how, check])])


def _borrow(words: Wording) -> Text:
    result = words.result
    soil = {name: exact(value) for name, value in result.parameters["borrow"].items() if isinstance(value, float | int)}
    equations = [
        Markup(
            "<i>B</i> = <i>V</i> <i>ρ</i><sub>dmax</sub> (1 + <i>w</i><sub>opt</sub>) <i>k</i> / "
            "[<i>ρ</i> (1 − <i>L</i>)]"
        ),
        Markup(
            "<i>B</i> = {trough} × {max_dry_density_kg_m3} × (1 + {optimum_water_content}) × {compaction} / "
            "[{natural_density_kg_m3} × (1 − {haulage_loss})] = {borrow} m³"
        ).format(trough=number(result.trough.volume_m3, 1), borrow=words.figure("trough.borrow_m3"), **soil),
    ]
    note = tr(
        "B is borrow and V the trough, ρdmax the maximum dry density and ρ the natural density in kg/m³, wopt the "
        "optimum water content, k the compaction of the added soil and L the haulage loss."
    )
    return Text(tr("Borrow"), [tr("The wet mass placed equals the mass dug (Zhu, Eq. 13).")], equations, note)


def _settings(words: Wording) -> Table:
    """One row for each section of the project file. Inputs with no options are in the table of inputs."""
    rows = []
    for section, given in words.result.parameters.items():
        entries = given if isinstance(given, list) else [given]
        rows += [
            (section, "; ".join(f"{name} = {value}" for name, value in flattened(entry)))
            for entry in entries
            if isinstance(entry, Mapping) and set(entry) - {"path"}
        ]
    columns = [
        Column(tr("Section"), [tag("code", section) for section, _ in rows], is_text=True),
        Column(tr("Values"), [tag("code", values) for _, values in rows], is_text=True),
    ]
    return Table(tr("Settings, as in the project file"), columns)
