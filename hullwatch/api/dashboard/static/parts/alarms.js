import { get, repeat, send } from "../api.js";
import { fill, h } from "../dom.js";
import { capital, moment } from "../format.js";
import { locationPath, vesselPath } from "../paths.js";
import { card, empty, failure, link, pill } from "./blocks.js";

const PAUSE_MS = 3000;
const EARLIER = 20;

const urgency = (alarm) => (alarm.cleared ? 0 : alarm.level === "alarm" ? 2 : 1);

/** Open alarms, renewed. `names` holds each location's name by its id. `onchange` gets null for unknown. */
export function alarmsCard({ id: vessel, mirrored }, names, signal, { onchange, withEarlier = false }) {
  const path = `${vesselPath(vessel)}/alarms`;
  const [trouble, list, earlier] = [h("div"), h("div.alarms", { "aria-live": "polite" }), h("div")];
  const all = h("div.actions");
  let rows = null;

  const waits = (alarm) => !mirrored && !alarm.acknowledged;
  const acknowledge = (alarm, note) => send("POST", `${path}/${alarm.id}/acknowledge`, { note });

  /** Only those that are listed: one that comes meanwhile has not been seen. */
  function acknowledgeAllButton(waiting) {
    const onclick = async () => {
      try {
        for (const alarm of waiting) await acknowledge(alarm, null);
        await renew();
      } catch (error) {
        fill(all, acknowledgeAllButton(waiting), failure(error));
      }
    };
    return waiting.length > 1 && h("button", { onclick }, `Acknowledge all ${waiting.length}`);
  }

  function acknowledgeForm(alarm) {
    const note = h("input", { placeholder: "Note (optional)", "aria-label": "Note", maxlength: 2000 });
    const outcome = h("div");
    const onsubmit = (event) => {
      event.preventDefault();
      acknowledge(alarm, note.value || null).then(renew, (error) => fill(outcome, failure(error)));
    };
    return h("form.actions", { onsubmit }, note, h("button.primary", "Acknowledge"), outcome);
  }

  const row = (alarm) =>
    h(
      "article.entry",
      h(
        "div",
        h(
          "p",
          pill(
            alarm.cleared ? "unknown" : alarm.level,
            capital(alarm.level) + (alarm.cleared ? ", cleared" : ""),
          ),
          " ",
          link(
            locationPath(vessel, alarm.location),
            h("strong", names.get(alarm.location) ?? alarm.location),
          ),
        ),
        h("p", alarm.text),
        h("small", `Raised ${moment(alarm.raised)}`, alarm.cleared && ` · cleared ${moment(alarm.cleared)}`),
        alarm.acknowledged &&
          h("small", `Acknowledged ${moment(alarm.acknowledged)}`, alarm.note && `: ${alarm.note}`),
      ),
      waits(alarm) && acknowledgeForm(alarm),
    );

  async function renew() {
    try {
      const { items, next } = await get(path, { open: true, limit: 200 }, { patienceMs: 10_000 });
      fill(trouble);
      onchange(items);
      items.sort((a, b) => urgency(b) - urgency(a));
      // An unchanged row is kept, with the note that someone may be typing in it.
      const keys = items.map((alarm) => JSON.stringify(alarm));
      if (rows && keys.join() === [...rows.keys()].join()) return;
      rows = new Map(keys.map((key, index) => [key, rows?.get(key) ?? row(items[index])]));
      fill(
        list,
        rows.size ? [...rows.values()] : empty("No alarm is active or waits to be acknowledged."),
        next && empty("Older ones appear as these are acknowledged."),
      );
      fill(all, acknowledgeAllButton(items.filter(waits)));
    } catch (error) {
      onchange(null);
      if (!rows?.size) {
        rows = null;
        fill(list);
      }
      fill(trouble, h("p.error", `The present alarms are unknown. ${error.message}`));
    }
  }

  const showEarlier = () =>
    get(path, { limit: EARLIER }).then(
      ({ items }) =>
        fill(
          earlier,
          items.filter((alarm) => alarm.cleared && alarm.acknowledged).map(row),
          empty(`Closed alarms among the last ${EARLIER}. The report lists them all.`),
        ),
      (error) => fill(earlier, failure(error)),
    );

  repeat(renew, PAUSE_MS, signal);
  return card(
    "Alarms",
    mirrored && "As of the last sync. Alarms are acknowledged on the ship.",
    trouble,
    list,
    all,
    withEarlier && h("details", { ontoggle: showEarlier }, h("summary", "Earlier alarms"), earlier),
  );
}
