import { get, repeat, request } from "../api.js";
import { fill, h } from "../dom.js";
import { clock, counted, day } from "../format.js";
import { adviceCard } from "../parts/advice.js";
import { alarmsCard } from "../parts/alarms.js";
import { heading, nameOf } from "../parts/blocks.js";
import { bridgeRow } from "../parts/bridge_row.js";
import { Freshness } from "../parts/freshness.js";
import { vesselPath } from "../paths.js";

const LIVE_MS = 2000;
const SLOW_MS = 30_000;
const TERMS =
  "Pace: at 1×, this damage rate would use the life in exactly its design years. Provisional: the damage of " +
  "the half hour that is still open. Whipping: the share of damage from the hull's vibration. The likely peak holds " +
  "if sea, heading and speed do; it is no upper bound.";

function headline(items, freshness) {
  for (const level of ["alarm", "warning"]) {
    const raised = items.filter((now) => now.level === level).length;
    if (raised) return { tone: level, title: `Live: ${level} at ${counted(raised, "location")}` };
  }
  const blind = items.filter(
    (now) => !now.virtual && (now.silent || now.time == null || freshness.isLate(now)),
  ).length;
  return blind
    ? { tone: "warning", title: `Live: no data at ${counted(blind, "location")}` }
    : { tone: "normal", title: "Live: no alarm" };
}

export async function bridgePage({ vessel, signal }) {
  const path = vesselPath(vessel);
  const [ship, flags, listed] = await Promise.all([get(path), get("flags"), get(`${path}/locations`)]);
  const freshness = new Freshness();
  const [title, detail, stations, problems] = [
    h("strong", { role: "status" }),
    h("span"),
    h("div.stations"),
    h("div"),
  ];
  const banner = h("div", title, detail);
  let [locations, lives, items, drawn] = [listed.items, [], [], null];

  function draw() {
    const verdict = freshness.verdict;
    const shown = verdict.fresh
      ? { ...headline(items, freshness), text: `Last sample ${day(verdict.newest)}, ${clock(verdict.newest)}` }
      : verdict;
    banner.className = `banner ${shown.tone}`;
    if (title.textContent !== shown.title) title.textContent = shown.title;
    detail.textContent = shown.text;
    if (drawn?.items === items && drawn.fresh === verdict.fresh) return;
    drawn = { items, fresh: verdict.fresh };
    // In the vessel file's order: a row that moved would be misread.
    fill(
      stations,
      locations.map((info) => {
        const now = items.find(({ location }) => location === info.id);
        const used = lives.find(({ location }) => location === info.id)?.used;
        return now && bridgeRow(now, { info, used, flags, fresh: verdict.fresh, late: freshness.isLate(now) });
      }),
    );
  }

  async function renewLive() {
    try {
      const live = await get(`${path}/live`, {}, { patienceMs: 10_000 });
      freshness.answer(live);
      items = live.items;
    } catch (error) {
      freshness.fail(error);
    }
    draw();
  }

  async function renewBackground() {
    const health = await request("healthz").catch((error) => error.problem);
    fill(
      problems,
      health.problems?.map((text) => h("p.notice", `The monitor reports: ${text}`)),
    );
    // The banner already tells when the server is gone.
    const latest = (route, kept) =>
      get(`${path}/${route}`).then(
        (answer) => answer.items,
        () => kept,
      );
    [locations, lives] = await Promise.all([latest("locations", locations), latest("life", lives)]);
  }

  repeat(renewLive, LIVE_MS, signal);
  repeat(renewBackground, SLOW_MS, signal);
  repeat(async () => draw(), 1000, signal);
  const names = new Map(locations.map((location) => [location.id, nameOf(location)]));
  const alarms = alarmsCard(ship, names, signal, {
    onchange: (open) => (alarms.hidden = open?.length === 0),
  });
  return [
    heading(null, `Bridge: ${nameOf(ship)}`),
    banner,
    problems,
    alarms,
    stations,
    h("p.explain", TERMS),
    locations.some((info) => info.has_transfer_functions) && adviceCard(path, names, signal),
  ];
}
