// Damage rate by heading and speed, as an aid to the master.

import { get, repeat } from "../api.js";
import { polarMap } from "../charts/polar.js";
import { fill, h } from "../dom.js";
import { degrees, moment, number, quantity, times } from "../format.js";
import { card, empty, facts, failure } from "./blocks.js";
import { notices } from "./notices.js";

const RENEW_MS = 60_000;
const NEAR_DEG = 45;
const COMPASS = { 0: "North", 90: "East", 180: "South", 270: "West" };
const SEA_FIELDS = [
  ["hs_m", "Hs (m)", 0, 30],
  ["tp_s", "Tp (s)", 1, 40],
  ["direction_deg", "Waves from (° true)", 0, 360],
];

const distinct = (items, key) => [...new Set(items.map((item) => item[key]))].sort((a, b) => a - b);
const least = (items, value) => items.reduce((a, b) => (value(b) < value(a) ? b : a));
const courseText = (course) => `${degrees(course.heading_deg % 360)} at ${quantity(course.speed_kn, "kn")}`;

/** Each speed's ring reaches halfway to its neighbours, and never past the speeds that the model knows. */
function speedRing(speeds, speed) {
  if (speeds.length === 1) return [0.8 * speed, speed || 1];
  const index = speeds.indexOf(speed);
  return [-1, 1].map((side) => (speed + (speeds[index + side] ?? speed)) / 2);
}

function chart({ items, direction_deg: wavesFrom }, sailed, describe) {
  const [speeds, half] = [distinct(items, "speed_kn"), 180 / distinct(items, "heading_deg").length];
  return polarMap({
    title: "Estimated damage per hour by heading and speed",
    labels: COMPASS,
    ringUnit: "kn",
    formatValue: (rate) => (rate ? `${number(rate, 2)} an hour` : "0"),
    hint: "Point at a cell for its figures.",
    shipAngle: sailed?.heading_deg ?? null,
    course: sailed && [sailed.heading_deg, sailed.speed_kn],
    wavesFrom,
    cells: items.map((course) => ({
      angles: [course.heading_deg - half, course.heading_deg + half],
      radii: speedRing(speeds, course.speed_kn),
      value: course.damage_per_hour,
      text: `${courseText(course)}: ${describe(course).filter(Boolean).join(", ")}`,
    })),
  });
}

/** Among modest turns, at the charted speed that is nearest to the ship's. */
function gentlestNear(items, sailed) {
  const speed = least(items, (course) => Math.abs(course.speed_kn - sailed.speed_kn)).speed_kn;
  const turn = (course) => Math.abs(((course.heading_deg - sailed.heading_deg + 540) % 360) - 180);
  const near = items.filter((course) => course.speed_kn === speed && turn(course) <= NEAR_DEG);
  return least(near, (course) => course.damage_per_hour);
}

function findings(advice, measured, names) {
  const { items, present } = advice;
  const sailed = measured?.present;
  const several = advice.locations.length > 1;
  const describe = (course) => [
    `${number(course.damage_per_hour, 2)} an hour`,
    course !== present &&
      present?.damage_per_hour > 0 &&
      `${times(course.damage_per_hour / present.damage_per_hour)} the course sailed`,
    several && `worst at ${names.get(course.location) ?? course.location}`,
  ];
  const row = (title, course) => {
    const [rate, ...more] = describe(course);
    return [[title, ": ", h("strong", courseText(course))], rate, more.filter(Boolean).join(", ")];
  };
  const side = [
    h(
      "p.finding",
      h("strong", advice.time ? `Last measured sea, ${moment(advice.time)}` : "Your own sea, not measured"),
      `: Hs ${quantity(advice.hs_m, "m")}, Tp ${quantity(advice.tp_s, "s")}, `,
      `from ${degrees(advice.direction_deg)}.`,
    ),
    facts(
      present && row("Course sailed", present),
      !present && sailed && ["Course sailed", courseText(sailed), moment(measured.time)],
      sailed && row(`Least damage within ${NEAR_DEG}°`, gentlestNear(items, sailed)),
      row(
        "Most damage on the chart",
        least(items, (course) => -course.damage_per_hour),
      ),
    ),
    names.size > advice.locations.length &&
      h(
        "p.notice",
        `This covers only: ${advice.locations.map((id) => names.get(id) ?? id).join("; ")}. ` +
          "Another location may fare worse.",
      ),
    notices(advice.notices),
  ];
  return [chart(advice, sailed, describe), side];
}

function seaForm(choose) {
  const onsubmit = (event) => {
    event.preventDefault();
    choose(Object.fromEntries(new FormData(event.target)));
  };
  return h(
    "form.sea",
    { onsubmit, onreset: () => choose(null) },
    SEA_FIELDS.map(([name, label, min, max]) =>
      h("label", label, h("input", { name, type: "number", step: "any", min, max, required: true })),
    ),
    h("button.primary", "Show this sea"),
    h("button", { type: "reset" }, "Measured sea"),
  );
}

/** `path` is a vessel's or a location's. `names` holds the names of the locations under it, by id. */
export function adviceCard(path, names, signal) {
  const [map, side] = [h("div"), h("div.stack")];
  let [typed, asked] = [null, 0];

  async function renew() {
    const turn = ++asked;
    const [measured, given] = await Promise.allSettled([
      get(`${path}/advice`),
      typed && get(`${path}/advice`, typed),
    ]);
    if (turn !== asked) return;
    const { value: advice, reason: error } = typed ? given : measured;
    // A chart that could not be renewed must not stay, and pass for the present one.
    const [figure, words] = advice
      ? findings(advice, measured.value, names)
      : [
          null,
          error.status === 404
            ? empty("No sea with a height, period and direction is on record. Type one below.")
            : failure(error, renew),
        ];
    fill(map, figure);
    fill(side, words);
  }

  const form = seaForm((sea) => {
    typed = sea;
    renew();
  });
  repeat(renew, RENEW_MS, signal);
  return card(
    "Heading advice",
    "Estimated damage per hour on each heading, north up. Further out, faster. " +
      "The line is the course sailed; the arrow shows the waves coming.",
    h("div.pair.advice", map, h("div.stack", side, form)),
  );
}
