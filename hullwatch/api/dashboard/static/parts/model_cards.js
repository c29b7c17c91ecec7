// The transfer functions against the gauges, and why the damage is not the design's.

import { h } from "../dom.js";
import { duration, number, percent, times } from "../format.js";
import { methodLabel } from "../methods.js";
import { card, empty, facts, table } from "./blocks.js";
import { notices } from "./notices.js";

const TITLE = "Model against measurement";
// In standard errors: about 95%.
const BEYOND_CHANCE = 2;
const NOTABLE_SHARE = 0.05;

const signed = (value) => (value > 0 ? "+" : "") + number(value);

function verdict({ damage_error: errors, standard_error: scatter }, method) {
  const [error, chance] = [errors[method], scatter[method]];
  if (error == null) return "The model gives no damage in these seas, so the two cannot be compared.";
  const found = `The gauges measured ${times(1 - error)} the damage that the model gives. `;
  if (chance == null) return `${found}That is too short a time to judge by.`;
  if (Math.abs(error) <= BEYOND_CHANCE * chance) return `${found}Chance alone can explain the difference.`;
  return `${found}That is more than chance: estimates from this model are too ${error > 0 ? "high" : "low"}.`;
}

function comparisonCard(model, method) {
  const { overall, bins, split } = model;
  const row = (title, { hours, measured_damage: measured, model_damage: modelled, damage_error: error }) => [
    title,
    duration(hours),
    number(measured[method]),
    number(modelled[method]),
    times(error[method] == null ? null : 1 - error[method]),
  ];
  return card(
    TITLE,
    `Damage by ${methodLabel(method)}: from the gauges, and estimated from the waves of the same hours.`,
    h(
      "p.finding",
      verdict(overall, method),
      split.whipping > NOTABLE_SHARE * split.measured &&
        ` Whipping, which the model leaves out, is ` +
          `${percent(split.whipping / split.measured)} of the measured damage. No correction mends that.`,
    ),
    table(
      ["Hs", "Time>", "Measured>", "Model>", "Measured ÷ model>"],
      [...bins.map((bin) => row(`${bin.hs.join(" to ")} m`, bin)), row(h("strong", "All"), overall)],
    ),
    facts([
      "Correction that would fit the gauges, whipping aside",
      number(model.suggested_correction),
      `A factor on the model's wave stress, for the vessel file. It is now ${number(model.correction)}`,
    ]),
    notices(model.notices),
  );
}

function splitCard(split, hours) {
  const byDiagram = split.design_basis === "scatter_diagram";
  const part = (title, value, explanation) => [title, signed(value), explanation];
  return card(
    "Why the damage differs from design",
    `Uniaxial damage in those ${duration(hours)}. The causes are estimated with the model.`,
    split.design > 0 &&
      h("p.finding", `The location took ${percent(split.measured / split.design)} of its design damage.`),
    byDiagram &&
      h("p.muted", "This compares with the design's seas. The pace above compares with the design life."),
    facts(
      [
        h("strong", "Expected by design"),
        h("strong", number(split.design)),
        byDiagram ? "In the seas that it was designed for" : "An even use of the design life",
      ],
      part(
        "The seas met",
        split.seas_met,
        byDiagram ? "Rougher (+) or calmer (−) than the design's" : "With whatever margin the design has",
      ),
      part(
        "The headings and speeds sailed",
        split.headings_and_speeds,
        "Against all headings alike at the design speed",
      ),
      part("Whipping", split.whipping, "The hull's vibration, which the model leaves out"),
      part("Error of the model", split.model_error, "What remains, chance included"),
      [h("strong", "Measured"), h("strong", number(split.measured))],
    ),
  );
}

export const modelCards = (model, method) =>
  model.split
    ? h("div.pair", comparisonCard(model, method), splitCard(model.split, model.overall.hours))
    : card(
        TITLE,
        null,
        empty("No half hour of this period has both a measurement and an estimate from its sea."),
        notices(model.notices),
      );
