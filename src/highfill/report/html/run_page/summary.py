"""The first screen of a run's report, and its few paragraphs of findings."""

from markupsafe import Markup

from highfill.errors import some_of
from highfill.language import tr
from highfill.report import first_screen
from highfill.report import verdicts as worded
from highfill.report.formats import exact, number, paragraph, percent, sentence_gap
from highfill.report.html.blocks import Breakdown, Headline, Text, Verdict
from highfill.report.html.markup import keyed, sentence, tag
from highfill.report.html.run_page.wording import Wording
from highfill.report.tables import checked_zones, limit, worst
from highfill.report.tables.column import value_at

_MOST_NAMED = 12


def facts(words: Wording) -> list[str]:
    result = words.result
    listed = [tr("Settlement {period}", period=words.period(result.day))]
    listed += first_screen.filling_dates(result)
    if result.grid:
        listed.append(result.grid.crs or tr("No coordinate system"))
    return listed


def headlines(words: Wording) -> list[Headline]:
    result, figure = words.result, words.figure
    ordered: list[str] = [words.range("order.p05_m3", "order.p95_m3")]
    if omission := first_screen.left_out(result.order):
        ordered.append(tag("strong", omission))
    bank = [words.range("order.bank_p05_m3", "order.bank_p95_m3"), tr("of natural ground")]
    listed = [
        Headline(tr("Order, compacted"), figure("order.total_m3"), "m³", ordered),
        Headline(tr("Order, as bank volume"), figure("order.bank_m3"), "m³", bank),
    ]
    if result.trough.volume_m3 == 0:
        return [*listed, Headline(tr("Largest settlement"), figure("settlement.max_mm"), "mm")]
    settlement = result.settlement
    largest: list[str] = [words.range("settlement.max_p05_mm", "settlement.max_p95_mm")]
    if settlement.max_easting is not None and settlement.max_northing is not None:
        largest.append(words.place(settlement.max_easting, settlement.max_northing))
    listed.append(Headline(tr("Largest settlement"), figure("settlement.max_mm"), "mm", largest))
    if (paving := result.paving) is None:
        return listed
    if paving.earliest_day is None:
        return [*listed, Headline(tr("Earliest paving"), tr("None"), "", [tr("No day passes every check")])]
    remarks = worded.earliest_remarks(paving, result.checks)
    if paving.earliest_day_p95 is None or any(check.unchecked_area_m2 for check in result.checks):
        remarks[1:] = [tag("strong", remark) for remark in remarks[1:]]
    return [*listed, Headline(tr("Earliest paving"), words.when(paving.earliest_day), "", remarks)]


def breakdowns(words: Wording) -> list[Breakdown]:
    result = words.result

    def row(name: str, key: str, *remarks: str) -> Headline:
        if value_at(result, key) is None:
            return Headline(name, tr("not computed"), "", remarks)
        return Headline(name, words.figure(key), "m³", remarks)

    parts = [row(part.name, part.key, part.remark) for part in first_screen.order_parts(result)]
    listed = [Breakdown(tr("The order's parts, compacted"), parts)]
    if balance := result.balance:
        change, meaning = first_screen.level_change(balance.level_change_m)
        share = tr("{percent} % of the cut", percent=exact(balance.usable_cut_percent))
        rows = [
            row(tr("Usable cut"), "balance.usable_cut_m3", share),
            row(tr("To import"), "balance.import_m3"),
            row(tr("To waste"), "balance.waste_m3"),
            Headline(tr("Change of level"), change, "m" * (balance.level_change_m is not None), [meaning]),
        ]
        listed.append(Breakdown(tr("Earth balance, in bank volume"), rows))
    trough, borrow = first_screen.trough_and_borrow(result)
    rows = [
        row(trough.name, trough.key, trough.remark, words.range("trough.p05_m3", "trough.p95_m3")),
        row(borrow.name, borrow.key, borrow.remark, words.range("trough.borrow_p05_m3", "trough.borrow_p95_m3")),
    ]
    return [*listed, Breakdown(tr("Settlement: not the order"), rows)]


def lead(words: Wording) -> Markup:
    result, figure = words.result, words.figure
    if result.trough.volume_m3 == 0:
        settles = bool((result.detail.overview.fill_depth_m > 0).any())
        return sentence("Nothing settles in this period." if settles else "There is no fill, so nothing settles.")
    sentences = [
        sentence(
            "Settlement leaves a trough {mean} mm deep on average, over {area} m².",
            mean=figure("settlement.mean_mm"),
            area=figure("trough.area_m2"),
        )
    ]
    if result.parts:
        foundation = figure("parts.foundation.trough_m3")
        sentences.append(sentence("The foundation accounts for {volume} m³ of the trough.", volume=foundation))
    if result.wetting:
        wetting = figure("wetting.trough_m3")
        sentences.append(sentence("Wetting accounts for {volume} m³ of the trough.", volume=wetting))
    if result.readings:
        sentences.append(
            sentence(
                "The prediction is corrected by readings at {count} of the points, up to {when}.",
                count=result.readings.points,
                when=words.when(result.readings.last_day),
            )
        )
    elif result.range_basis == "calibration":
        sentences.append(sentence("The prediction rests on a calibrated equation, with no readings to correct it."))
    return Markup(sentence_gap()).join(sentences)


def verdicts_title(words: Wording) -> str:
    if (paving := words.result.paving) is None:
        return ""
    tally = worded.tally(words.result.checks)
    return tr("Checks for paving on {when}: {tally}", when=words.when(paving.day), tally=tally)


def verdicts(words: Wording) -> list[Verdict]:
    listed = []
    if (paving := words.result.paving) is None:
        return []
    for index, check in sorted(enumerate(words.result.checks), key=lambda pair: worded.severity(pair[1])):
        remark = sentence(
            "{value} {unit}, against {limit}",
            value=keyed(worst(check), f"checks.{index}.value"),
            unit=tr(check.unit),
            limit=limit(check),
        )
        if reason := worded.reason(check, paving):
            remark += f" · {reason}"
        name = f"{tr(check.name)} · {checked_zones(check)}"
        listed.append(Verdict(check.verdict, worded.word(check.verdict), name, remark))
    return listed


def overfill(words: Wording) -> Text | None:
    if (built := words.result.overfill) is None:
        return None
    to_build = sentence(
        "To be at design level on {target}, build up to {height} mm above it {when}. That is {volume} m³ of compacted "
        "fill, or {borrow} m³ of borrow. The {stakes} stakes are in overfill_stakes.csv.",
        target=words.when(built.day),
        height=words.figure("overfill.max_mm"),
        when=tr("with the fill") if built.build_day is None else tr("on {when}", when=words.when(built.build_day)),
        volume=words.figure("overfill.volume_m3"),
        borrow=words.figure("overfill.borrow_m3"),
        stakes=number(built.stakes),
    )
    if not built.top_up_m3:
        return Text(tr("Overfill"), [to_build])
    top_up = sentence(
        "The {volume} m³ that has settled by then must be filled too, which makes {borrow} m³ of borrow in all.",
        volume=words.figure("overfill.top_up_m3"),
        borrow=words.figure("overfill.total_borrow_m3"),
    )
    return Text(tr("Overfill"), [to_build, top_up])


def readings(words: Wording) -> Text | None:
    result = words.result
    sentences = []
    if read := result.readings:
        sentences.append(
            tr(
                "The readings point to a final settlement of {ratio} times the uncorrected prediction (the median).",
                ratio=number(read.ratio, 2),
            )
        )
        if read.loo_mean_error is not None:
            sentences.append(
                tr(
                    "Interpolated from the other points, each point's forecast is missed by {mean} on average and "
                    "{worst} at worst. That is the error of interpolation only, and not the accuracy of the forecasts.",
                    mean=percent(read.loo_mean_error, 1),
                    worst=percent(read.loo_max_error, 1),
                )
            )
        if read.flagged:
            names = some_of(read.flagged, _MOST_NAMED)
            sentences.append(tr("These points disagree with their neighbours: {names}.", names=names))
    return Text(paragraphs=[paragraph(sentences)]) if sentences else None
