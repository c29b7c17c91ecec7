import { get, send } from "../api.js";
import { fill, h } from "../dom.js";
import { capital, iso, moment } from "../format.js";
import { vesselPath } from "../paths.js";
import { card, empty, failure, pill } from "./blocks.js";

const NEWEST = 5;
const kindLabel = (kind) => (kind === "rezero" ? "Re-zero" : capital(kind));

function eventForm(names, record) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(form));
    const question = `A repair restarts the count of ${names.get(fields.location)} from zero. Record it?`;
    if (fields.kind === "repair" && !confirm(question)) return;
    if (await record({ ...fields, time: iso(`${fields.time}Z`) })) form.elements.reason.value = "";
  };
  const now = iso(Date.now()).slice(0, 16);
  const form = h(
    "form.fields",
    { onsubmit },
    h(
      "label",
      "Kind",
      h(
        "select",
        { name: "kind" },
        ["inspection", "repair"].map((kind) => h("option", { value: kind }, kindLabel(kind))),
      ),
    ),
    h(
      "label",
      "Location",
      h(
        "select",
        { name: "location", required: true },
        h("option", { value: "" }, "Choose…"),
        [...names].map(([id, name]) => h("option", { value: id }, name)),
      ),
    ),
    h(
      "label",
      "Time (UTC)",
      h("input", {
        name: "time",
        type: "datetime-local",
        required: true,
        value: now,
        max: "2079-12-31T23:59",
      }),
    ),
    h("label", "What was found or done", h("input", { name: "reason", required: true, maxlength: 2000 })),
    h("button.primary", "Record"),
  );
  return form;
}

/** `changed` is called after each entry or undoing, which can move every date. */
export async function logbookCard({ id: vessel, mirrored }, names, changed) {
  const path = `${vesselPath(vessel)}/events`;
  const [outcome, list] = [h("div", { role: "status" }), h("div")];

  async function change(done, ...request) {
    try {
      await send(...request);
      await Promise.all([renew(), changed()]);
      fill(outcome, h("p.muted", done));
      return true;
    } catch (error) {
      fill(outcome, failure(error));
      return false;
    }
  }

  function row(event) {
    const subject = names.get(event.location) ?? event.location ?? event.channel ?? "Whole vessel";
    const undo = () =>
      confirm(`Undo this ${kindLabel(event.kind).toLowerCase()}? It stays in the logbook.`) &&
      change("Undone.", "DELETE", `${path}/${event.id}`);
    return h(
      event.undone ? "article.entry.undone" : "article.entry",
      h(
        "div",
        h(
          "p",
          h("strong", `${kindLabel(event.kind)}: ${subject}`),
          " ",
          !event.applied && pill("warning", "Being applied"),
        ),
        h("p", event.reason),
        h(
          "small",
          moment(event.time),
          event.end && ` to ${moment(event.end)}`,
          event.undone && ` · undone ${moment(event.undone)}`,
        ),
      ),
      !mirrored && !event.undone && h("button", { type: "button", onclick: undo }, "Undo"),
    );
  }

  async function renew() {
    const rows = (await get(path)).items.sort((a, b) => b.id - a.id).map(row);
    fill(
      list,
      rows.length ? rows.slice(0, NEWEST) : empty("Nothing is recorded yet."),
      rows.length > NEWEST && h("details", h("summary", "Earlier entries"), rows.slice(NEWEST)),
    );
  }

  await renew();
  return card(
    "Logbook",
    "A repair restarts that location's count and keeps its history. An inspection changes no number.",
    mirrored
      ? h("p.explain", "Entries are made on the ship, and come here by sync.")
      : eventForm(names, (event) => change("Recorded.", "POST", path, event)),
    outcome,
    list,
  );
}
