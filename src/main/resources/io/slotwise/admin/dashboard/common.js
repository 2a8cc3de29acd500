// Requests, elements and numbers. Strings become text nodes, so no name can ever be markup.

const TIMEOUT_MS = 30_000;

/** Runs an admin command: one that reads without a body, one that changes with it. */
export async function request(command, body) {
  // The page's own URL may hold credentials, which fetch refuses.
  const url = new URL(`api/${command}`, location.origin + location.pathname);
  const post = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(url, { ...(body && post), signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.ok) return response.json();
  // A proxy in between does not refuse in JSON.
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `HTTP status ${response.status}`);
}

export const byId = (id) => document.getElementById(id);

/** Makes an element from "tag.class.class". Children that are false or null are left out. */
export function element(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.className = classes.join(" ");
  Object.entries(attributes).forEach(([name, value]) => setAttribute(made, name, value));
  made.append(...children.flat().filter(Boolean));
  return made;
}

function setAttribute(target, name, value) {
  // The content security policy allows styles only this way.
  if (name === "style") target.style.cssText = value;
  else target.setAttribute(name, value);
}

/** Changes only what differs, so that focus, selection and a click survive each refresh. */
export function show(parent, children) {
  const wanted = children.flat().filter(Boolean);
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
  wanted.forEach((next, index) => {
    const shown = parent.childNodes[index];
    if (!shown) parent.append(next);
    else if (shown.nodeName !== next.nodeName) shown.replaceWith(next);
    else if (!shown.isEqualNode(next)) update(shown, next);
  });
}

function update(shown, next) {
  if (next instanceof Text) {
    shown.data = next.data;
    return;
  }
  const stale = shown.getAttributeNames().filter((name) => !next.hasAttribute(name));
  stale.forEach((name) => shown.removeAttribute(name));
  [...next.attributes].forEach(({ name, value }) => setAttribute(shown, name, value));
  show(shown, [...next.childNodes]);
}

export const sum = (items, field) => items.reduce((total, item) => total + (item[field] ?? 0), 0);

export const whole = (number) => number.toLocaleString("en");

export const compact = (number) =>
  number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export function bytes(number) {
  const units = ["B", "KB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, number)) / 10));
  const scaled = number / 1024 ** power;
  return `${scaled.toFixed(power > 0 && scaled < 100 ? 1 : 0)} ${units[power]}`;
}

/** By keys, since the total of bytes is only an estimate. */
export const progressOf = (move) => Math.min(1, move.keysDone / Math.max(1, move.keysTotal));
