"""The first page: the ranking, the due dates, and what to know before relying on them."""

from collections.abc import Sequence

from hullwatch.insight.life import LocationLife
from hullwatch.insight.life_used import LifeUsed
from hullwatch.insight.report.findings import Findings
from hullwatch.insight.report.markup import Content, Markup, table, tag
from hullwatch.insight.report.words import UNKNOWN, due, method_in_prose, percent

_ABOUT_DATES = {"short_record"}


def overview(ranked: Sequence[Findings]) -> Content:
    letters: dict[str, str] = {}
    for each in ranked:
        for notice in each.life.notices:
            letters.setdefault(notice.text, _letter(len(letters)))

    def marks(life: LocationLife, about_dates: bool) -> Markup:
        own = (letters[n.text] for n in life.notices if (n.code in _ABOUT_DATES) == about_dates)
        return tag("sup", " ".join(sorted(own)))

    welds = any(each.site.weld for each in ranked)
    rows: list[list[Content]] = [
        [
            str(rank) if each.life.used else "?",
            [
                tag("a", each.name, href=f"#location-{each.site.id}"),
                tag(
                    "small",
                    f"{each.site.id}, " if each.life.name else "",
                    f"by {method_in_prose(each.life.governing_method)}",
                ),
            ],
            [_used(each.life.used), marks(each.life, False), _parts(each.life.used)],
            [
                tag("b", limit_date(each.life)),
                marks(each.life, True),
                tag("small", limit_interval(each.life)),
            ],
            *([crack_date(each.life) if each.site.weld else "does not apply"] if welds else []),
            "no gauge" if each.life.virtual else percent(each.totals.coverage),
        ]
        for rank, each in enumerate(ranked, 1)
    ]
    first = ranked[0]
    lead = tag(
        "div.lead", tag("h3", "Inspect first"), tag("p.value", first.name), tag("p", first.life.summary)
    )
    return [
        lead if first.life.used else tag("p.notice", "Nothing was measured up to the end of this period."),
        tag("h2", "Ranking and due dates"),
        tag(
            "p.muted",
            "Life and dates rest on the whole record up to the period's end, and hold if the ship goes on as "
            "recorded. The 90% interval is for the seas to come. ",
            "The crack risk allows also for the scatter in strength. " if welds else None,
            "Coverage is of the period. An unknown location ranks last, yet may be unsafe.",
        ),
        tag(
            "div.ranking",
            table(
                ["#", "Location", "Life used", "Limit reached", *["Crack risk"] * welds, "Coverage>"], rows
            ),
        ),
        [
            tag("p.footnote", tag("sup", letter), " ", text.replace("`", ""))
            for text, letter in letters.items()
        ],
    ]


def _letter(index: int) -> str:
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("a") + index % 26)


def _used(used: LifeUsed | None) -> Markup:
    return tag("b", percent(used.share_of_limit if used else None))


def _parts(used: LifeUsed | None) -> Content:
    if used is None:
        return None
    parts = {"measured": used.measured + used.slow_cycles, "estimated": used.estimated}
    if used.before_monitoring and not used.before_monitoring_is_estimate:
        parts["given"] = used.before_monitoring
    whole = max(used.limit, used.total)
    return [
        tag(
            "div.bar",
            (tag(f"span.{kind}", style=f"width:{part / whole:.1%}") for kind, part in parts.items()),
        ),
        tag("small", ", ".join(f"{percent(part / used.limit)}\u00a0{kind}" for kind, part in parts.items())),
    ]


def limit_date(life: LocationLife) -> str:
    if life.forecast is None:
        return UNKNOWN
    return "exceeded" if life.forecast.remaining_years == 0 else due(life.forecast.limit_date)


def limit_interval(life: LocationLife) -> Content:
    forecast = life.forecast
    if forecast is None or forecast.remaining_years == 0 or forecast.limit_date_interval[0] is None:
        return ""
    soonest, latest = (tag("time", due(day)) for day in forecast.limit_date_interval)
    return ["90% likely: ", soonest, " to ", latest]


def crack_date(life: LocationLife) -> Content:
    if life.failure is None:
        return UNKNOWN
    when = "already" if life.failure.level_years == 0 else due(life.failure.level_date)
    return [when, tag("small", f"over {percent(life.failure.level)}")]
