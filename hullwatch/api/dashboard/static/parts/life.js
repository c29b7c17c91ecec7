// A location's life in words and small marks, the same on every page.

import { h } from "../dom.js";
import { UNKNOWN, duration, month, percent, YEAR_HOURS } from "../format.js";
import { pill } from "./blocks.js";

const BEYOND = "over 1,000 years";

export function standing({ used, forecast, design_years: designYears, notices }) {
  if (notices.some(({ code }) => code === "beyond_static")) return { tone: "alarm", text: "Inspect now" };
  if (!used || !forecast) return { tone: "unknown", text: "Unknown" };
  if (used.total >= used.limit) return { tone: "alarm", text: "Inspect now" };
  if ((forecast.remaining_years_interval[0] ?? Infinity) < 1)
    return { tone: "alarm", text: "May be due within a year" };
  if (used.share_of_budget > 1 || forecast.damage_per_year * designYears > used.limit) {
    return { tone: "warning", text: "Ageing faster than design" };
  }
  return { tone: "normal", text: forecast.record_too_short ? "Within design so far" : "Within design" };
}

export const standingPill = (life) => pill(standing(life).tone, standing(life).text);

/** Shares of the limit. `given` is the vessel file's damage from before monitoring. */
export function shares(used) {
  const guessed = used.before_monitoring_is_estimate ? used.before_monitoring : 0;
  return {
    measured: (used.measured + used.slow_cycles) / used.limit,
    estimated: (used.wave_estimate + used.unmonitored_estimate + guessed) / used.limit,
    given: (used.before_monitoring - guessed) / used.limit,
  };
}

export function usedBar(used) {
  if (!used) return null;
  const parts = Object.entries(shares(used)).filter(([kind, share]) => share > 0 || kind !== "given");
  const whole = Math.max(1, used.share_of_limit);
  return [
    h(
      "div.bar",
      parts.map(
        ([kind, share]) => share > 0 && h(`span.${kind}`, { style: { width: `${(100 * share) / whole}%` } }),
      ),
    ),
    h(
      "p.key",
      parts.map(([kind, share]) => h("span", h(`i.${kind}`), `${percent(share)} ${kind}`)),
    ),
  ];
}

export const dueMonth = (date) => (date ? month(date) : BEYOND);

export function limitDate({ forecast }) {
  if (!forecast) return UNKNOWN;
  return forecast.remaining_years === 0 ? "Exceeded" : dueMonth(forecast.limit_date);
}

export function limitInterval({ forecast }) {
  if (!forecast || forecast.remaining_years === 0 || !forecast.limit_date_interval[0]) return null;
  return `90% likely: ${forecast.limit_date_interval.map(dueMonth).join(" to ")}`;
}

export const timeLeft = ({ forecast }) =>
  forecast?.limit_date &&
  forecast.remaining_years > 0 &&
  `${duration(forecast.remaining_years * YEAR_HOURS)} left`;

export function crackDate({ failure }) {
  if (!failure) return UNKNOWN;
  return failure.level_years === 0 ? "Already" : dueMonth(failure.level_date);
}

/** The interval on a scale of years that is the same in every row, each step ten times the last. */
export function dueScale(life) {
  if (!life.forecast) return null;
  const at = (years) => 25 * (Math.log10(Math.min(1000, Math.max(0.1, years ?? 1000))) + 1);
  const [soonest, latest] = life.forecast.remaining_years_interval.map(at);
  return h(
    `div.due.${standing(life).tone}`,
    { "aria-hidden": "true" },
    [1, 10, 100].map((years) => h("small", { style: { left: `${at(years)}%` } }, years)),
    h("span", { style: { left: `${soonest}%`, width: `${latest - soonest}%` } }),
    h("i", { style: { left: `${at(life.forecast.remaining_years)}%` } }),
  );
}
