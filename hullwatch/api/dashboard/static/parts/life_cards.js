// A location's page, upper half: how much life is gone, and what lies ahead.

import { aheadFigure, crackFigure, soFarFigure } from "../charts/life_figures.js";
import { plot } from "../charts/plot.js";
import { h } from "../dom.js";
import { day, duration, number, percent, quantity, times } from "../format.js";
import { kindOfDamage, methodInProse, methodLabel, methodsOf, recorded, whyIiwIsHigher } from "../methods.js";
import { card, empty, facts, stat } from "./blocks.js";
import { crackDate, limitDate, limitInterval, timeLeft, usedBar } from "./life.js";
import { briefNotices, dateNotices, notices, useNotices } from "./notices.js";

export function lifeStats(life) {
  const { used, failure } = life;
  return h(
    "div.card.stats",
    stat("Life used", percent(used?.share_of_limit), usedBar(used), notices(useNotices(life))),
    stat(
      "Limit reached",
      limitDate(life),
      h("p.muted", [timeLeft(life), limitInterval(life)].filter(Boolean).join(" · ")),
      notices(dateNotices(life)),
    ),
    used?.design_budget > 0 &&
      stat(
        "Pace against design",
        times(used.share_of_budget),
        h(
          "p.muted",
          `At 1×, the life lasts its ${life.design_years} design years. Above 1×, it ends sooner.`,
        ),
      ),
    failure &&
      stat(
        "Chance of a crack so far",
        percent(failure.probability),
        h("p.muted", `Over the set level of ${percent(failure.level)}: ${crackDate(life)}`),
      ),
  );
}

function accountCard(life) {
  const { used, iiw_check: check } = life;
  const anyMeasured = life.monitored_hours > 0;
  const before = used.before_monitoring_is_estimate ? "Estimated" : "Given";
  return card(
    "How the life used adds up",
    `Damage by ${methodInProse(life.governing_method)} since ${day(life.counted_from)}.`,
    facts(
      !life.virtual && [
        "Measured, half hour by half hour",
        number(used.measured),
        `${duration(life.monitored_hours)} monitored`,
      ],
      !life.virtual && [
        "Measured, slow cycles",
        number(used.slow_cycles),
        "Swings longer than a half hour, as from loading or the sun",
      ],
      used.wave_estimate_hours > 0 && [
        "Estimated, from the sea",
        number(used.wave_estimate),
        `${duration(used.wave_estimate_hours)} unmeasured, from the waves and the transfer functions`,
      ],
      [
        "Estimated, for gaps",
        number(used.unmonitored_estimate),
        `${duration(used.unmonitored_hours)} at the rate of their season`,
      ],
      [
        used.before_monitoring ? `${before}, before monitoring` : "Taken for the time before the count",
        number(used.before_monitoring),
      ],
      [h("strong", "Total"), h("strong", `${number(used.total)} of ${number(used.limit)}`)],
      anyMeasured && [
        "Whole record as one count",
        number(life.whole_life_damage),
        `${methodLabel(methodsOf(life.damage)[0])}, measured only`,
      ],
      anyMeasured && check && [
        "Formal IIW check",
        `${number(check.damage)} of 1`,
        "On the sums of normal and shear damage, of the measured time alone",
      ],
    ),
  );
}

export function lifeCards(life, history, settings, signal) {
  const chart = (title, explanation, figure, ...below) =>
    card(title, explanation, plot(title, figure, { signal }), below);
  const soFar = "Each load cycle uses a little life. The design line uses it evenly over the design years.";
  const why = whyIiwIsHigher(recorded(life), settings);
  const title = `${kindOfDamage(life.virtual)} damage so far`;
  return [
    h(
      "div.pair",
      history.items.some((step) => step.hours)
        ? chart(title, soFar, () => soFarFigure(life, history), why && h("p.explain", why))
        : card(title, null, empty(`There is none on record since ${day(life.counted_from)}.`)),
      chart(
        "The years ahead",
        "If the ship goes on as recorded. The band is for the seas to come.",
        () => aheadFigure(life, history),
        briefNotices(dateNotices(life)),
      ),
    ),
    h(
      "div.pair",
      accountCard(life),
      life.failure?.over_time.length > 0 &&
        chart(
          "Chance of a crack",
          "Details that look alike differ in strength. This share of them would have cracked by each date.",
          () => crackFigure(life.failure),
        ),
    ),
  ];
}

export function setupCard(info, life, { laminate, panel }) {
  const damageText = (damage) =>
    methodsOf(damage)
      .map((method) => `${methodLabel(method)} ${number(damage[method])}`)
      .join(", ") || number(null);
  return card(
    "This location",
    null,
    facts(
      info.virtual
        ? ["Gauges", "none", "So it has no stress trace, cycles or live stress"]
        : [
            panel ? "Pressure gauge" : "Gauges",
            info.channels.join(", "),
            panel && `The stress is that of a panel of ${panel.length_mm} by ${panel.width_mm} mm`,
          ],
      ["Material", info.material],
      laminate && ["Constant life diagram", laminate.model, "How many cycles of each range and mean it bears"],
      laminate && [
        "Static strength",
        `${quantity(laminate.tensile_mpa, "MPa")} in tension, ` +
          `${quantity(Math.abs(laminate.compressive_mpa), "MPa")} in compression`,
      ],
      info.normal_curve && [
        "S-N curves",
        [info.normal_curve, info.shear_curve].filter(Boolean).join(", "),
        "How many cycles of each size the detail bears",
      ],
      ["Last inspection", life.last_inspection ? day(life.last_inspection) : "none recorded"],
      ...life.earlier_lives.map((earlier) => [
        `From ${day(earlier.start)} to the repair of ${day(earlier.repaired)}`,
        [
          !info.virtual && h("p", `Measured: ${damageText(earlier.damage)}`),
          earlier.estimated_damage && h("p", `Estimated: ${damageText(earlier.estimated_damage)}`),
        ],
        earlier.reason,
      ]),
    ),
  );
}
