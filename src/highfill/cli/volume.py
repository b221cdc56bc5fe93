"""highfill volume."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.terminal import number, show_assumptions, show_folder, show_quantities, show_table
from highfill.cli.translated import Command
from highfill.language import tr

if TYPE_CHECKING:
    from highfill.results.volume import VolumeResult


@click.command(cls=Command)
@click.argument("base")
@click.argument("compare", required=False)
@click.option("--level", type=float, metavar="Z", help="Compare with a level, in BASE's unit.")
@options.boundary
@options.zones
@click.option("--cut-factor", metavar="F", default=1.0, help="Also give the cut multiplied by this.")
@click.option("--fill-factor", metavar="F", default=1.0, help="Also give the fill multiplied by this.")
@click.option("--units", metavar="m3|yd3", default="m3", help="Show cubic metres or cubic yards.")
@click.option("--out", metavar="DIR", help="Write volume.json and a report here.")
@options.threads
@options.scheduler
@options.settings
@options.language
@options.as_json
def volume(pairs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Cut and fill between two surfaces, or a surface and a level.

    BASE: The surface to start from.

    COMPARE: Fill is where it is above BASE.
    """
    answer(
        lambda: highfill.volume(**given, keep_maps=False, settings=options.parse_settings(pairs)),
        _show,
        as_json,
        lambda _: show_folder(given["out"]),
    )


def _show(result: "VolumeResult") -> None:
    from highfill.report.tables import volume_units, volume_zones

    volume_unit, area_unit, area_unit_m2 = volume_units(result)
    factored = result.factored
    is_factored = (factored.cut_factor, factored.fill_factor) != (1, 1)

    def area(area_m2: float) -> str:
        return f"{number(area_m2 / area_unit_m2, 1)} {area_unit}"

    def row(name: str, quantities: object, kind: str, remark: str = "") -> tuple[str, str, str]:
        return name, f"{number(getattr(quantities, f'{kind}_{result.units}'), 1)} {volume_unit}", remark

    summary = [
        row(tr("Fill"), result, "fill"),
        row(tr("Cut"), result, "cut"),
        row(tr("Net"), result, "net", tr("fill minus cut")),
    ]
    if is_factored:
        summary += [
            row(tr("Factored fill"), factored, "fill", tr("fill x {factor:g}", factor=factored.fill_factor)),
            row(tr("Factored cut"), factored, "cut", tr("cut x {factor:g}", factor=factored.cut_factor)),
            row(tr("Factored net"), factored, "net", tr("positive: material to bring in")),
        ]
    summary.append((tr("Area"), area(result.area_m2), tr("{area} uncovered", area=area(result.uncovered_m2))))
    if grid := result.grid:
        summary.append((tr("Method"), tr("cells"), tr("of {x:.4g} x {y:.4g} m", x=grid.cell_x_m, y=grid.cell_y_m)))
    else:
        summary.append((tr("Method"), tr("overlay"), tr("of the triangles, with no grid")))
    roles = {"base": tr("Base"), "compare": tr("Compare"), "boundary": tr("Boundary"), "zones": tr("Zones")}
    show_quantities([*summary, *((roles[role], "", _input_name(given)) for role, given in result.inputs.items())])
    show_table(*volume_zones(result).as_text(decimals=1, units_below=is_factored))
    show_assumptions(result.assumptions)


def _input_name(given: dict[str, Any]) -> str:
    if given["level"] is not None:
        return tr("level {level}", level=f"{given['level']:.10g}")
    return "::".join(filter(None, (given["file"], given["layer"])))
