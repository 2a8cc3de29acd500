// Each view turns the cluster into the children of the element with its name as id.

import { bytes, compact, counted, element, progressOf, sum, whole } from "./common.js";

const ENDED_MOVES_SHOWN = 8;
const TONES = { ok: "good", success: "good", degraded: "warn", suspected: "warn", cancelled: "warn" };
const STATES = { ok: "Healthy", degraded: "Degraded", down: "Down" };

const toneOf = (word) => TONES[word] ?? "bad";
const quiet = (...text) => element("span.quiet", {}, text);
const health = (state) => element(`span.pill.${toneOf(state)}`, {}, STATES[state]);
const swatch = (color) => element("i.swatch", { style: `--color: ${color}` });
const percent = (share) => `${(100 * Math.min(1, share || 0)).toFixed(1)}%`;

const bar = (share) => element("div.bar", {}, element("i", { style: `width: ${percent(share)}` }));

const button = (style, label, action, node = "") =>
  element(`button.${style}`, { "data-action": action, "data-node": node }, label);

export const notice = (tone, text) => element(`p.notice.${tone}`, {}, text);

function state(cluster) {
  return [health(cluster.state), quiet(`as seen by ${cluster.nameOf(cluster.node)}`)];
}

function controls({ autopilot }) {
  const activity = autopilot.detail || autopilot.state;
  return [
    quiet(autopilot.managed || autopilot.paused ? `Autopilot: ${activity}` : "Not managed"),
    autopilot.paused && button("plain", "Resume", "resume"),
    autopilot.managed && !autopilot.paused && button("plain", "Pause", "pause"),
    button("main", "Rebalance…", "rebalance"),
  ];
}

export function notices(cluster) {
  const latest = cluster.operations.at(-1);
  return [
    cluster.problems.map((problem) => notice(cluster.state === "down" ? "bad" : "warn", problem)),
    latest?.state === "failed" && notice("bad", `The ${latest.command} failed: ${latest.message}`),
  ].flat();
}

function totals(cluster) {
  const primaries = cluster.nodes.filter((node) => node.role === "primary");
  const owners = primaries.filter((node) => node.slotCount > 0);
  const answering = cluster.nodes.filter((node) => node.health === "ok");
  const peak = Math.max(1, ...cluster.loadHistory);
  const trend = cluster.loadHistory.map((load) =>
    element("i", { style: `height: ${percent(load / peak)}` }),
  );
  const total = (label, figure, remark, extra) =>
    element("div.panel.total", {}, quiet(label), element("strong", {}, figure), quiet(remark), extra);
  const covered = `in ${counted(cluster.slotsAssigned, "slot")}`;
  const limited = primaries.every((node) => node.maxBytes > 0);
  return [
    total("Shards", whole(owners.length), `${answering.length} of ${cluster.nodes.length} nodes up`),
    total("Keys", whole(sum(primaries, "keys")), covered),
    total(
      "Memory",
      bytes(sum(primaries, "usedBytes")),
      limited ? `of ${bytes(sum(primaries, "maxBytes"))} on the primaries` : "on the primaries",
    ),
    total(
      "Commands a second",
      compact(cluster.loadHistory.at(-1)),
      counted(sum(cluster.nodes, "clients"), "connection"),
      element("div.trend", {}, trend),
    ),
  ];
}

function legend(cluster) {
  const owners = cluster.shards.map(({ primary }) =>
    element("span.row", {}, swatch(cluster.colorOf(primary)), cluster.nameOf(primary)),
  );
  const moving = cluster.activeMoves.length > 0;
  return [owners, moving && element("span.quiet.end", {}, "Striped: still to copy")];
}

function movesHead(cluster) {
  const running = cluster.operations.findLast((operation) => operation.state === "running");
  return [
    running && quiet(`${running.command} under way`),
    cluster.activeMoves.length > 0 && button("small", "Cancel all", "cancel"),
  ];
}

function moves(cluster) {
  const ended = cluster.migrations.filter((move) => move.ended).slice(-ENDED_MOVES_SHOWN);
  const shown = [...cluster.activeMoves, ...ended.reverse()];
  return shown.length > 0
    ? shown.map((move) => moveView(cluster, move))
    : [element("p.quiet.empty", {}, "No slots are moving.")];
}

function moveView(cluster, move) {
  const side = (id) => [swatch(cluster.colorOf(id)), element("span.name", {}, cluster.nameOf(id))];
  const figures = move.ended
    ? `${counted(move.keysDone, "key")} · paused ${move.pauseMs} ms`
    : `${compact(move.keysDone)} of ${compact(move.keysTotal)} keys · ${bytes(move.bytesDone)}`;
  const outcome = move.ended
    ? element(`span.pill.end.${toneOf(move.state)}`, {}, move.state)
    : element("strong.end", {}, `${Math.floor(100 * progressOf(move))}%`);
  return element(
    `div.move.${move.ended ? "ended" : "active"}`,
    { style: `--color: ${cluster.colorOf(move.to)}`, title: `Slots ${move.slots}` },
    element("div.row", {}, side(move.from), quiet("→"), side(move.to), outcome),
    !move.ended && bar(progressOf(move)),
    element(
      "div.row",
      {},
      quiet(`${counted(move.slotCount, "slot")} · ${figures}`),
      !move.ended && element("span.quiet.end", {}, move.state),
    ),
    move.message && quiet(move.message),
  );
}

function shards(cluster) {
  const all = cluster.shards.map((shard) => {
    const members = [shard.primary, ...shard.replicas].map((id) => cluster.nodeById.get(id));
    return { ...members[0], health: shard.health, members, load: sum(members, "opsPerSecond") };
  });
  const most = (field) => Math.max(1, ...all.map((shard) => shard[field] ?? 0));
  return all.map((shard) => shardView(cluster, shard, most));
}

/** A bar compares the shard with the largest one, or its memory with its limit if it has one. */
function shardView(cluster, shard, most) {
  const gauge = (label, field, format, full = most(field)) => [
    quiet(label),
    bar(shard[field] / full),
    element("span", {}, shard[field] === undefined ? "–" : format(shard[field])),
  ];
  const title = shard.slotCount > 0 ? counted(shard.slotCount, "slot") : "No slots";
  const ranges = shard.slots.replaceAll(" ", ", ").replaceAll("-", "–");
  const incoming = sum(cluster.activeMoves.filter((move) => move.to === shard.id), "slotCount");
  const remark = [ranges, incoming > 0 && `receiving ${whole(incoming)}`].filter(Boolean);
  return element(
    "article.panel.shard",
    { style: `--color: ${cluster.colorOf(shard.id)}` },
    element("header", {}, element("h3", {}, title), health(shard.health)),
    element("p.quiet.ranges", { title: ranges }, remark.join(" · ") || "idle"),
    element(
      "div.gauges",
      {},
      gauge("Keys", "keys", compact),
      gauge("Memory", "usedBytes", bytes, shard.maxBytes || undefined),
      gauge("Load", "load", (load) => `${compact(load)}/s`),
    ),
    shard.members.map(nodeView),
  );
}

function nodeView(node) {
  const syncing = node.role === "replica" && node.inSync === false;
  const staying = node.duty === "active";
  const facts = [
    node.role,
    node.health !== "ok" && node.health,
    node.role === "replica" && node.health === "ok" && (syncing ? "syncing" : "in sync"),
    !staying && node.duty,
    node.zone,
  ];
  return element(
    "div.node",
    { title: node.id },
    element(`i.dot.${syncing ? "warn" : toneOf(node.health)}`, {}),
    element(
      "div",
      {},
      element("div.name", {}, node.address),
      element("div.quiet.name", {}, facts.filter(Boolean).join(" · ")),
    ),
    element(
      "div.row",
      {},
      node.role === "replica" && button("small", "Promote", "failover", node.id),
      button("small", staying ? "Drain" : "Undrain", staying ? "drain" : "undrain", node.id),
    ),
  );
}

export const VIEWS = { state, controls, totals, legend, "moves-head": movesHead, moves, shards };
