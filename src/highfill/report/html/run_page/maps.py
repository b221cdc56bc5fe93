"""The plan maps of a run's report."""

import numpy as np

from highfill.arrays import Floats
from highfill.language import tr
from highfill.report.formats import amount, chainage, percent, with_unit
from highfill.report.html.blocks import Figure
from highfill.report.html.plan_map import Backdrop, PlanMap, depth_map
from highfill.report.html.run_page.wording import Wording
from highfill.report.plan import Plan, without_voids
from highfill.writers.colours import UNCERTAINTY, cut_fill_scale, largest, settlement_scale


class RunMaps:
    def __init__(self, words: Wording) -> None:
        self.words, self.result = words, words.result
        detail = self.result.detail
        self.overview = detail.overview
        on_site = np.isfinite(self.overview.fill_depth_m)
        self.plan = Plan.of(self.overview.grid, detail.frame, on_site)
        self.ground_m = without_voids(self.overview.ground_m, on_site)
        self.has_levels = self.result.earthworks is not None
        relief_m = self.ground_m if self.has_levels else None
        self.backdrop = Backdrop(self.plan, relief_m, detail.zones, tr("Original ground"))
        points = self.result.points
        self.point_names = [point.point for point in points]
        self.point_places = self.plan.place_on_map([p.easting for p in points], [p.northing for p in points])

    def settlement(self) -> Figure | None:
        figures = self.result.settlement
        if figures.max_easting is None or figures.max_northing is None:
            return None
        title = tr("Settlement {period}", period=self.words.period(self.result.day))
        sheet = self._settlement_sheet(title, self.overview.settlement_mm, figures.max_mm)
        peak = self.plan.place_on_map(figures.max_easting, figures.max_northing)[0]
        sheet.symbol(peak, "peak", tr("Largest settlement"), f"{amount(figures.max_mm)} mm")
        sheet.points(self.point_places, self.point_names, tr("Points"))
        return sheet.figure()

    def uncertainty(self) -> Figure | None:
        if self.result.settlement.max_mm == 0:
            return None
        maps_mm = self.result.drawings.maps_mm
        title = tr("Uncertainty: the width of the 90 % range of settlement")
        sheet, width_mm = PlanMap(self.backdrop, title), maps_mm["p95"] - maps_mm["p05"]
        sheet.colour(width_mm, settlement_scale(largest(width_mm), UNCERTAINTY), with_unit("P95 − P5", "mm"))
        note = ""
        if (plate := self.result.next_plate) and plate.range_reduction >= 0.001:
            place = self.plan.place_on_map(plate.easting, plate.northing)[0]
            sheet.symbol(place, "suggested", tr("Best place for another plate"))
            note = tr(
                "One more plate would help most at {place}, narrowing the trough's range by {share}.",
                place=self.words.place(plate.easting, plate.northing),
                share=percent(plate.range_reduction, 1),
            )
        sheet.points(self.point_places, [], tr("Points"))
        return sheet.figure(note)

    def foundation(self) -> Figure | None:
        if (parts := self.result.parts) is None or parts.foundation.max_mm == 0:
            return None
        title = tr("The foundation's part of the settlement")
        return self._settlement_sheet(title, self.result.drawings.maps_mm["foundation"]).figure()

    def overfill(self) -> Figure | None:
        if self.result.overfill is None or self.result.overfill.max_mm == 0:
            return None
        title = tr("Height to build above the design surface")
        sheet, height_mm = PlanMap(self.backdrop, title), self.result.drawings.maps_mm["overfill"]
        sheet.colour(height_mm, cut_fill_scale(0, largest(height_mm)), with_unit(tr("Overfill"), "mm"))
        return sheet.figure()

    def failing(self) -> Figure | None:
        checks = self.result.checks
        failed = [(index, check) for index, check in enumerate(checks) if check.failing_area_m2]
        if not failed:
            return None
        sheet = PlanMap(self.backdrop, tr("Where checks fail"))
        for index, check in failed:
            sheet.outline([self.result.drawings.failing[index]], "failing", tr("Fail"), "area")
            place = self.plan.place_on_map(check.easting, check.northing)[0]
            sheet.symbol(place, "peak", tr("Worst"), tr("Check {number}", number=index + 1))
        sheet.name_zones()
        return sheet.figure()

    def depth(self) -> Figure:
        sheet = depth_map(self.backdrop, self.overview.fill_depth_m)
        if (line := self.result.drawings.centreline) is not None:
            sheet.outline([line], "centreline", tr("Centreline"))
            across = self.result.drawings.sections[1:]
            for section in across[:: max(1, len(across) // 7)]:
                middle = len(section.x_m) // 2
                place = self.plan.place([section.x_m[middle], section.y_m[middle]])
                sheet.label(place, chainage(section.chainage_m or 0.0), "minor", gap=0)
        return sheet.figure()

    def _settlement_sheet(self, title: str, values_mm: Floats, largest_mm: float = 0) -> PlanMap:
        sheet = PlanMap(self.backdrop, title)
        scale = settlement_scale(largest_mm or largest(values_mm))
        sheet.colour(values_mm, scale, with_unit(tr("Settlement"), "mm"))
        return sheet
