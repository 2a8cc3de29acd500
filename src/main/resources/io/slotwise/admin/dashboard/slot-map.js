// One cell for each slot, column by column, so that a range is a band.

import { byId, progressOf } from "./common.js";

const SLOT_COUNT = 16384;
const ROWS = 64;
const COLUMNS = SLOT_COUNT / ROWS;
const UNOWNED = "#7a2630";
const STRIPE_CELLS = 8;
const TILE_CELLS = 4;

const canvas = byId("slot-map");
let cluster = null;
let owners = [];
let moves = [];

export function drawSlotMap(latest) {
  cluster = latest;
  owners = new Array(SLOT_COUNT);
  moves = new Array(SLOT_COUNT);
  for (const node of cluster.nodes) fill(owners, node.slots, node);
  for (const move of cluster.activeMoves) fill(moves, move.slots, move);
  const shares = cluster.nodes
    .filter((node) => node.slotCount > 0)
    .map((node) => `${node.address} has ${node.slotCount} slots`);
  canvas.setAttribute("aria-label", shares.join(", ") || "No slot has an owner");
  paint();
}

/** Turns "0-99 512" into [[0, 99], [512, 512]]. */
const ranges = (text) =>
  text
    .split(" ")
    .filter(Boolean)
    .map((range) => range.split("-").map(Number))
    .map((ends) => [ends[0], ends.at(-1)]);

function fill(bySlot, slots, value) {
  for (const [first, last] of ranges(slots)) bySlot.fill(value, first, last + 1);
}

function paint() {
  if (!cluster) return;
  // Whole pixels for each cell keep them even; the browser scales the picture.
  const cell = Math.max(4, Math.ceil((canvas.clientWidth * devicePixelRatio) / COLUMNS));
  canvas.width = COLUMNS * cell;
  canvas.height = ROWS * cell;
  const pen = canvas.getContext("2d");
  const painted = new Map();
  for (let slot = 0; slot < SLOT_COUNT; slot++) {
    const column = Math.floor(slot / ROWS);
    const row = slot % ROWS;
    const move = moves[slot];
    pen.fillStyle = owners[slot] ? cluster.colorOf(owners[slot].id) : UNOWNED;
    pen.globalAlpha = owners[slot]?.health === "ok" || !owners[slot] ? 0.9 : 0.3;
    if (move) {
      painted.set(move, (painted.get(move) ?? 0) + 1);
      const copied = painted.get(move) <= progressOf(move) * move.slotCount;
      const onStripe = (column + row) % STRIPE_CELLS < STRIPE_CELLS / 2;
      if (copied || onStripe) pen.fillStyle = cluster.colorOf(move.to);
      pen.globalAlpha = copied ? 1 : onStripe ? 0.6 : 0.3;
    }
    pen.fillRect(column * cell, row * cell, cell, cell);
  }
  for (let line = TILE_CELLS * cell; line < canvas.width; line += TILE_CELLS * cell) {
    pen.clearRect(line - 1, 0, 1.5, canvas.height);
    pen.clearRect(0, line - 1, canvas.width, 1.5);
  }
}

function describe(event) {
  const cellAt = (offset, size, count) =>
    Math.max(0, Math.min(count - 1, Math.floor((offset / size) * count)));
  const slot =
    cellAt(event.offsetX, canvas.clientWidth, COLUMNS) * ROWS +
    cellAt(event.offsetY, canvas.clientHeight, ROWS);
  const target = moves[slot] ? `, moving to ${cluster.nameOf(moves[slot].to)}` : "";
  byId("pointed").textContent = `Slot ${slot}: ${owners[slot]?.address ?? "no owner"}${target}`;
}

canvas.addEventListener("pointermove", describe);
canvas.addEventListener("pointerleave", () => byId("pointed").replaceChildren());
addEventListener("resize", paint);
