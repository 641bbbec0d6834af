// The recording's steps, and the words and elements that stand for their parts.

const byId = (id) => document.getElementById(id);
const { ranks, arrays, states, steps } = JSON.parse(byId("data").textContent);
const TINTS = ["#bfe0f5", "#fbd9a5", "#b9e8d3", "#f2c9e0", "#f7f1a8", "#d5cdf5", "#f8c2b0", "#dde1e5"];

// Children that are strings become text nodes, so no name is ever read as markup.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function tinted(element, processor) {
  element.style.background = TINTS[processor] ?? `hsl(${(processor * 137.5) % 360} 65% 85%)`;
  return element;
}

const nameOf = (processor) => `P${ranks[processor]}`;
const badge = (processor) => tinted(make("span", "processor", nameOf(processor)), processor);
const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const some = (items, most) => items.slice(0, most).join(", ") + (items.length > most ? ", …" : "");
const keyOf = (kind, array, cell) => `${kind} ${array} ${cell}`;
const rounded = (text) =>
  text.replace(/\d+\.\d+/g, (digits) => String(+(+digits).toPrecision(Math.max(4, digits.indexOf(".")))));

function coordinates(cell, shape) {
  const at = [];
  for (const length of [...shape].reverse()) {
    at.unshift(cell % length);
    cell = Math.floor(cell / length);
  }
  return at;
}

function cellName(array, cell) {
  const { name, shape } = arrays[array];
  return shape.length ? `${name}[${coordinates(cell, shape).join(", ")}]` : name;
}

function grouped(items, keyOfItem) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOfItem(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// An access takes a value `from` one processor `to` another, which may be the same.
function unpacked(step) {
  const before = new Map(step.before.map(([array, state]) => [array, states[state]]));
  const after = new Map(step.after.map(([array, state]) => [array, states[state]]));
  const access = (kind) => ([task, array, cell, value = before.get(array)[cell]]) => {
    const processor = step.processors[task], owner = arrays[array].owners[cell];
    const [from, to] = kind === "read" ? [owner, processor] : [processor, owner];
    return { kind, task, processor, array, cell, value, from, to, key: keyOf(kind, array, cell) };
  };
  const accesses = [...step.reads.map(access("read")), ...step.writes.map(access("write"))];
  // A step that broke the rule wrote nothing, but what it tried needs cells to point at.
  if (step.error) for (const [, array] of step.writes) after.set(array, before.get(array));
  const conflicts = step.conflicts
    .map(([kind, array, cell, tasks, broken]) => ({ kind, array, cell, tasks, broken, key: keyOf(kind, array, cell) }))
    .sort((one, other) => other.broken - one.broken);
  return { ...step, before, after, accesses, conflicts, byTask: grouped(accesses, (each) => each.task) };
}
