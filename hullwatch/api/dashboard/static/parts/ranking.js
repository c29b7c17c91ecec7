import { h } from "../dom.js";
import { moment, percent } from "../format.js";
import { methodInProse } from "../methods.js";
import { href, locationPath } from "../paths.js";
import { card, link, nameOf, stat, table } from "./blocks.js";
import {
  crackDate,
  dueScale,
  limitDate,
  limitInterval,
  standing,
  standingPill,
  timeLeft,
  usedBar,
} from "./life.js";
import { briefNotices, dateNotices, notices, useNotices } from "./notices.js";

/** `vesselNames` is given where the rows come from several ships. */
export function ranking(lives, vesselNames) {
  const rows = lives.map((life, index) => [
    h(`span.rank.${standing(life).tone}`, life.used ? index + 1 : "?"),
    [
      link(locationPath(life.vessel, life.location), h("strong", nameOf(life))),
      h(
        "small",
        (vesselNames || life.name) && `${vesselNames?.get(life.vessel) ?? life.location} · `,
        `by ${methodInProse(life.governing_method)}`,
        life.virtual && " · no gauge",
      ),
      standingPill(life),
    ],
    [h("strong", percent(life.used?.share_of_limit)), usedBar(life.used), briefNotices(useNotices(life))],
    [h("strong", limitDate(life)), h("small", limitInterval(life)), briefNotices(dateNotices(life))],
    dueScale(life),
  ]);
  return card(
    "Locations, worst first",
    "At the limit, a location has used its fatigue life. Dates hold if the ship goes on as recorded; " +
      "their range allows for calmer or rougher seas to come.",
    h("div.ranking", table(["#", "Location", "Life used", "Limit reached", "Years left"], rows)),
  );
}

/** The answer to "which first, by when, and how sure". */
export function firstToInspect(life, vesselName) {
  if (!life?.used) return null;
  return h(
    `section.card.lead.${standing(life).tone}`,
    { "aria-label": "Inspect first" },
    h(
      "div",
      h("h3", "Inspect first"),
      h("p.value", nameOf(life)),
      h(
        "p.muted",
        vesselName && `${vesselName} · `,
        life.virtual && "no gauge, estimated · ",
        `as of ${moment(life.as_of)}`,
      ),
      h(
        "div.actions",
        h("a.button.primary", { href: href(locationPath(life.vessel, life.location)) }, "See why"),
        standingPill(life),
      ),
    ),
    stat("Life used", percent(life.used.share_of_limit), usedBar(life.used), briefNotices(useNotices(life))),
    stat(
      "Limit reached",
      limitDate(life),
      h("p.muted", [timeLeft(life), limitInterval(life)].filter(Boolean).join(" · ")),
      life.failure && h("p.muted", `Crack risk over ${percent(life.failure.level)}: ${crackDate(life)}`),
      notices(dateNotices(life)),
    ),
  );
}
