"""The latest survey in a few lines, for `run` and `forecast`."""

from highfill.cli.terminal import number, say
from highfill.language import tr
from highfill.report import monitoring as words
from highfill.report.formats import with_label
from highfill.report.verdicts import open_alarms
from highfill.results.monitoring import Monitoring

_MOST_ALARMS, _MOST_NAMED = 5, 8


def show_monitoring(monitoring: Monitoring | None) -> None:
    if monitoring is None:
        return
    alarms, current = words.worst_first(monitoring).open_alarms, words.in_latest_survey(monitoring)
    title = with_label(words.survey_title(monitoring), open_alarms(len(alarms)).lower())
    say(f"\n{title}", "bold red" if alarms else "bold")
    for alarm in alarms[:_MOST_ALARMS]:
        points = words.alarm_points(alarm, _MOST_NAMED)
        say("- " + tr("{alarm}, at {points}.", alarm=words.alarm_title(alarm), points=points), "red")
        say(f"  {words.alarm_action(alarm)}")
    if len(alarms) > _MOST_ALARMS:
        say("- " + tr("And {count:,} more, which the JSON lists.", count=len(alarms) - _MOST_ALARMS))
    found = [tr("{read:,} of {count:,} points read", read=len(current), count=len(monitoring.points))]
    if rate := words.largest(current, "rate_mm_per_month"):
        found.append(tr("fastest {rate} mm/month at {point}", rate=number(rate[0], 1), point=rate[1]))
    if departure := words.largest(current, "departure_mm"):
        found.append(
            tr(
                "largest departure from the forecast {size} mm at {point}",
                size=f"{departure[0]:+z,.1f}",
                point=departure[1],
            )
        )
    if closed := len(monitoring.alarms) - len(alarms):
        found.append(tr("{count:,} closed alarm(s)", count=closed))
    if monitoring.set_aside:
        found.append(tr("{count:,} reading(s) set aside", count=len(monitoring.set_aside)))
    say(tr("{sentence}.", sentence=tr("; ").join(found)))
