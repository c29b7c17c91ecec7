import { number } from "./format.js";

const METHODS = {
  uniaxial: { label: "Uniaxial", meaning: "Only the stress across the weld." },
  iiw: { label: "IIW", meaning: "Stress across the weld and shear together, by the IIW recommendations." },
  pbp: { label: "PbP", meaning: "Projection-by-Projection: the whole state of stress." },
  laminate: {
    label: "Constant life diagram",
    inProse: "the constant life diagram",
    meaning: "A laminate's cycles, by their range and mean.",
  },
  kawai: {
    label: "Kawai's critical ratio",
    meaning: "A laminate's cycles, from one S-N curve and its strengths.",
  },
};

/** The methods that a damage object has a figure for. */
export const methodsOf = (damage) => Object.keys(damage).filter((method) => damage[method] != null);
/** What a location's history holds: for a virtual one its estimates, for any other only what was measured. */
export const recorded = (answer) => (answer.virtual ? (answer.estimated_damage ?? {}) : answer.damage);
export const kindOfDamage = (estimated) => (estimated ? "Estimated" : "Measured");
export const methodLabel = (method) => METHODS[method]?.label ?? method;
export const methodInProse = (method) => METHODS[method]?.inProse ?? methodLabel(method);
export const methodMeaning = (method) => METHODS[method]?.meaning;
/** The name of a colour of the theme. */
export const methodColour = (method) => `series-${(Object.keys(METHODS).indexOf(method) + 3) % 3}`;

/** Null where there is no IIW figure to explain. */
export function whyIiwIsHigher(damage, settings) {
  if (damage.iiw == null) return null;
  const sum = settings.method.iiw_miner_sum;
  const factor = number(1 / sum);
  return (
    `Under plain one-way load IIW is ${sum === 0.5 ? "twice" : `${factor} times`} uniaxial, only because IIW ` +
    `ends life at a damage sum of ${sum}. Just the part of its ratio above ${factor} comes from shear.`
  );
}
