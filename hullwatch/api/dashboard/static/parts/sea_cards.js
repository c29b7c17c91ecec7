// Which seas did the damage.

import { polarMap } from "../charts/polar.js";
import { fill, h } from "../dom.js";
import { capital, duration, number, percent } from "../format.js";
import { kindOfDamage, methodInProse } from "../methods.js";
import { card, empty, switcher, table } from "./blocks.js";
import { briefNotices } from "./notices.js";

const WORST = 6;
const heights = (bin) => `${bin.hs[0]} to ${bin.hs[1]} m`;
const direction = (bin) => capital(bin.sector ?? `${bin.relative_direction.join(" to ")}°`);

function mapCard(bins, method, estimated) {
  const map = h("div");
  const views = {
    "Share of damage": [(bin) => bin.share[method], percent],
    "Damage per hour": [(bin) => bin.damage_per_hour[method], number],
    "Time spent": [(bin) => bin.hours, duration],
  };
  const draw = ([value, formatValue]) =>
    fill(
      map,
      polarMap({
        title: "Damage by wave height and direction",
        ringUnit: "m",
        formatValue,
        cells: bins.map((bin) => ({
          angles: bin.relative_direction,
          radii: bin.hs,
          value: value(bin),
          text: `${direction(bin)}, Hs ${heights(bin)}: ${percent(bin.share[method])} of the damage in ${duration(bin.hours)}`,
        })),
      }),
    );
  return card(
    "Wave height and heading",
    `${kindOfDamage(estimated)} damage by where the waves came from, as seen from the ship. ` +
      "Further out, higher waves.",
    switcher("Shading", views, draw),
    map,
  );
}

export function seaCards({ bins, unmatched, method, estimated, hs_exponent: exponent, notices }) {
  if (!bins.length) {
    return card(
      "Wave height and heading",
      null,
      empty(
        "No half hour of this period has both waves and a heading. Send or import wave and navigation data.",
      ),
    );
  }
  const worst = bins.toSorted((a, b) => b.damage[method] - a.damage[method]).slice(0, WORST);
  const doubling = (power) => number(2 ** power, 2);
  return h(
    "div.pair",
    mapCard(bins, method, estimated),
    card(
      "The seas that did most damage",
      `${kindOfDamage(estimated)} damage by ${methodInProse(method)}.`,
      table(
        ["Waves from", "Hs", "Time>", "Per hour>", "Share>"],
        worst.map((bin) => [
          direction(bin),
          heights(bin),
          duration(bin.hours),
          number(bin.damage_per_hour[method]),
          h("strong", percent(bin.share[method])),
        ]),
      ),
      exponent &&
        (exponent.interval[0] <= 0 && exponent.interval[1] >= 0
          ? h("p.finding", "The damage here shows no clear relation to the wave height.")
          : h(
              "p.finding",
              "Waves twice as high do about ",
              h("strong", `${doubling(exponent.value)} times`),
              ` the damage here (95%: ${exponent.interval.map(doubling).join(" to ")}).`,
            )),
      unmatched.windows > 0 &&
        h(
          "p.notice",
          `Not shown: ${duration(unmatched.hours)} without waves or heading, ` +
            `with ${percent(unmatched.share[method])} of the damage.`,
        ),
      briefNotices(notices),
    ),
  );
}
