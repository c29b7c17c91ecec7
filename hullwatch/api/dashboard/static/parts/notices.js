import { h } from "../dom.js";
import { capital, duration, HOUR_MS } from "../format.js";

// Any other notice, one that is new to this page too, stands with the life used.
const ABOUT_DATES = ["short_record"];
const LABELS = {
  alternating_ratio: "Miner's rule unsafe",
  beyond_static: "Static strength reached",
  estimated: "Estimated from the sea",
  event_orphaned: "An event has lost its location",
  excluded: "Estimates left out",
  limit_passed: "Limit exceeded",
  much_estimated: "Largely estimated",
  no_prior_damage: "Taken as new",
  other_method_higher: "Another method gives more",
  outside_model: "Outside the model",
  screened: "Samples left out",
};
const OLD_RECORD_HOURS = 7 * 24;

export const useNotices = (life) => life.notices.filter(({ code }) => !ABOUT_DATES.includes(code));

export function dateNotices(life) {
  const age = (Date.now() - Date.parse(life.as_of)) / HOUR_MS;
  const text = `The record ended ${duration(age)} ago by this device's clock. Life used and time left are as of then.`;
  const old = age >= OLD_RECORD_HOURS ? [{ code: "old_record", text }] : [];
  return [...life.notices.filter(({ code }) => ABOUT_DATES.includes(code)), ...old];
}

export const notices = (list) =>
  list.map(({ text }) =>
    h(
      "p.notice",
      text.split("`").map((part, index) => (index % 2 ? h("code", part) : part)),
    ),
  );

/** For a table: a few words that open to the whole text. */
export const briefNotices = (list) =>
  list.length > 0 &&
  h(
    "div.chips",
    [...new Set(list.map(({ code }) => code))].map((code) =>
      h(
        "details.chip",
        h("summary", LABELS[code] ?? capital(code.replaceAll("_", " "))),
        notices(list.filter((notice) => notice.code === code)),
      ),
    ),
  );
