// Asks for the status again and again, and shows it.

import { act } from "./actions.js";
import { byId, request, show, sum } from "./common.js";
import { drawSlotMap } from "./slot-map.js";
import { VIEWS, notice, notices } from "./views.js";

const IDLE_REFRESH_MS = 1000;
const MOVING_REFRESH_MS = 500;
const LOAD_SAMPLES = 30;
const PALETTE = ["#5b9dff", "#2fd0b0", "#b18cff", "#ffb454", "#ff86b5", "#a6d854", "#5fd4f5", "#e3d26f"];
const UNKNOWN_COLOR = "#8f9cb1";

let colors = new Map();
let loadHistory = [];
let cluster = null;
let actionFailure = "";

/** A shard keeps its colour through a failover, and a new one gets the first that is free. */
function assignColors(shards) {
  const taken = new Set();
  const kept = shards.map(({ primary }) => {
    const color = colors.get(primary);
    return color && !taken.has(color) && taken.add(color) ? color : null;
  });
  colors = new Map();
  shards.forEach((shard, index) => {
    const color =
      kept[index] ?? PALETTE.find((free) => !taken.has(free)) ?? `hsl(${index * 137.5} 65% 66%)`;
    taken.add(color);
    [shard.primary, ...shard.replicas].forEach((id) => colors.set(id, color));
  });
}

function enrich(status) {
  const nodeById = new Map(status.nodes.map((node) => [node.id, node]));
  loadHistory = [...loadHistory, sum(status.nodes, "opsPerSecond")].slice(-LOAD_SAMPLES);
  assignColors(status.shards);
  return {
    ...status,
    nodeById,
    loadHistory,
    activeMoves: status.migrations.filter((move) => !move.ended),
    nameOf: (id) => nodeById.get(id)?.address ?? id.slice(0, 8),
    colorOf: (id) => colors.get(id) ?? UNKNOWN_COLOR,
  };
}

async function refresh() {
  try {
    cluster = enrich(await request("status"));
    Object.entries(VIEWS).forEach(([id, view]) => show(byId(id), view(cluster)));
    show(byId("notices"), [actionFailure && notice("bad", actionFailure), ...notices(cluster)]);
    drawSlotMap(cluster);
    document.body.classList.remove("stale");
  } catch (error) {
    show(byId("state"), []);
    show(byId("notices"), [notice("bad", `No status from this node: ${error.message}`)]);
    document.body.classList.add("stale");
  }
  setTimeout(refreshWhenSeen, cluster?.activeMoves.length ? MOVING_REFRESH_MS : IDLE_REFRESH_MS);
}

/** A tab in the background gets no frames, and so costs the cluster nothing. */
const refreshWhenSeen = () => requestAnimationFrame(refresh);

document.addEventListener("click", (event) => {
  const { action, node } = event.target.dataset;
  if (!action) return;
  actionFailure = "";
  act(action, node, cluster.nameOf(node)).catch((error) => {
    actionFailure = `Cannot ${action}: ${error.message}`;
  });
});

refresh();
