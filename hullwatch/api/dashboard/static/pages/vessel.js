import { get } from "../api.js";
import { hullOutline } from "../charts/hull.js";
import { fill, h } from "../dom.js";
import { counted, moment } from "../format.js";
import { alarmsCard } from "../parts/alarms.js";
import { card, heading, link, nameOf } from "../parts/blocks.js";
import { noResults } from "../parts/first_steps.js";
import { standing } from "../parts/life.js";
import { logbookCard } from "../parts/logbook.js";
import { firstToInspect, ranking } from "../parts/ranking.js";
import { href, locationPath, vesselPath } from "../paths.js";

function hullCard(info, locations, lives) {
  const positions = new Map(locations.map(({ id, position }) => [id, position]));
  const marks = lives
    .map((life, index) => ({
      position: positions.get(life.location),
      label: life.used ? String(index + 1) : "?",
      title: `${nameOf(life)}: ${standing(life).text}${life.virtual ? " (estimated)" : ""}`,
      tone: standing(life).tone,
      href: href(locationPath(info.id, life.location)),
    }))
    .filter(({ position }) => position);
  const missing = lives.length - marks.length;
  const hint =
    missing > 0 && `Not drawn, for want of a position in the vessel file: ${counted(missing, "location")}.`;
  return marks.length ? card("On the hull", hint, hullOutline(info, marks)) : null;
}

export async function vesselPage({ vessel, signal }) {
  const path = vesselPath(vessel);
  const [info, { items: locations }] = await Promise.all([get(path), get(`${path}/locations`)]);
  const names = new Map(locations.map((location) => [location.id, nameOf(location)]));
  const findings = h("div.stack");

  async function renew() {
    const { items: lives } = await get(`${path}/life`);
    fill(
      findings,
      info.record_end ? firstToInspect(lives[0]) : noResults(vessel),
      hullCard(info, locations, lives),
      ranking(lives),
    );
  }

  const [logbook] = await Promise.all([logbookCard(info, names, renew), renew()]);
  const record =
    info.record_end && `Recorded from ${moment(info.record_start)} to ${moment(info.record_end)}`;
  const call = h("button.pill.alarm", { hidden: true, onclick: () => alarms.scrollIntoView() });
  const onchange = (open) => {
    call.hidden = !open?.length;
    call.textContent = `${counted(open?.length, "open alarm")} ↓`;
  };
  const alarms = alarmsCard(info, names, signal, { onchange, withEarlier: true });
  return [heading(link("", "Fleet"), nameOf(info), record, call), findings, h("div.pair", alarms, logbook)];
}
