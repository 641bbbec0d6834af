// Moving between steps, choosing what to look at, and the lists beside the arrays.

const MOST_LISTED = 100;
const HINT = "Point at a processor, cell, task, conflict or message to see only its part. Click to keep it; Esc lets go.";
// A focus has a `text`, and says which accesses it `keeps`. The pointer's goes before the picked one.
const focuses = new WeakMap();
let place, step, picked, pointed;

function choosable(element, focus) {
  focuses.set(element, () => ({ ...focus(), element }));
  return element;
}

function ofTasks(tasks, text) {
  const chosen = new Set(tasks);
  return { text, tasks, keeps: (access) => chosen.has(access.task) };
}

function ofProcessor(processor) {
  const tasks = [...step.processors.keys()].filter((task) => step.processors[task] === processor);
  const total = (end) => step.words.reduce((sum, flow) => sum + (flow[end] === processor) * flow[2], 0);
  const text = `${nameOf(processor)} runs ${counted(tasks.length, "task")}, sends ${counted(total(0), "word")} and receives ${total(1)}.`;
  return { ...ofTasks(tasks, text), processor };
}

function ofCell(kind, array, cell, value) {
  const key = keyOf(kind, array, cell);
  const tasks = [...new Set(step.accesses.filter((each) => each.key === key).map((each) => each.task))];
  const who = tasks.length ? `task${tasks.length > 1 ? "s" : ""} ${some(tasks, 8)}` : "no task";
  const verb = kind === "read" ? "Read by" : step.error ? "To be written by" : "Written by";
  const owner = nameOf(arrays[array].owners[cell]);
  return ofTasks(tasks, `${cellName(array, cell)} = ${value}, owned by ${owner}. ${verb} ${who}.`);
}

function taskRow(task) {
  const processor = step.processors[task], own = step.byTask.get(task) ?? [];
  const row = make("button", "", make("b", "", `Task ${task}`), " on ", badge(processor));
  for (const [kind, verb] of [["read", "reads"], ["write", step.error ? "would write" : "writes"]]) {
    const parts = own.filter((access) => access.kind === kind).map(({ array, cell, value, from, to }) => {
      const way = from === to ? "" : kind === "read" ? ` from ${nameOf(from)}` : ` to ${nameOf(to)}`;
      return `${cellName(array, cell)} = ${rounded(value)}${way}`;
    });
    if (parts.length) row.append(make("div", "", `${verb} ${parts.join("; ")}`));
  }
  if (!step.error && !own.some((access) => access.kind === "write")) row.append(make("div", "", "is switched off"));
  return choosable(row, () => ofTasks([task], `Task ${task} runs on ${nameOf(processor)}.`));
}

function conflictRow({ kind, array, cell, tasks, broken }) {
  const text = `${broken ? "✕ Error" : "✓ Allowed"}: tasks ${some(tasks, 6)} ${kind} ${cellName(array, cell)}`;
  return choosable(make("button", broken ? "broken" : "", text), () => ofTasks(tasks, `${text}.`));
}

function wordsRow([from, to, words]) {
  const keeps = (access) => access.from === from && access.to === to;
  return choosable(make("button", "", badge(from), " → ", badge(to), ` ${counted(words, "word")}`), () => ({
    text: `${nameOf(from)} sends ${counted(words, "word")} to ${nameOf(to)}.`,
    tasks: [...new Set(step.accesses.filter(keeps).map((access) => access.task))],
    keeps,
  }));
}

function list(id, heading, all, shown, row) {
  const rest = shown.length - MOST_LISTED;
  const whole = all.length ? number(all.length) : "none";
  const count = shown.length < all.length ? `${number(shown.length)} of ${whole}` : whole;
  byId(id).replaceChildren(make("h3", "", `${heading}: ${count}`), ...shown.slice(0, MOST_LISTED).map(row));
  if (rest > 0) byId(id).append(make("p", "", `And ${number(rest)} more. Pick a processor or a cell to narrow the list.`));
}

function showLists(focus) {
  const tasks = [...step.processors.keys()], kept = focus ? step.accesses.filter(focus.keeps) : step.accesses;
  const keys = new Set(kept.map((access) => access.key));
  const ways = new Set(kept.map(({ from, to }) => `${from} ${to}`));
  const words = step.words.filter(([from, to]) => !focus || ways.has(`${from} ${to}`) || [from, to].includes(focus?.processor));
  const total = counted(words.reduce((sum, flow) => sum + flow[2], 0), "word");
  list("tasks", "Tasks", tasks, focus?.tasks ?? tasks, taskRow);
  list("conflicts", "Conflicts", step.conflicts, step.conflicts.filter(({ key }) => keys.has(key)), conflictRow);
  list("words", step.error ? "Never sent" : "Messages", step.words, words, wordsRow);
  if (step.words.length) byId("words").firstChild.append(make("small", "", `(${total})`));
}

function showFocus() {
  const focus = pointed ?? picked;
  for (const element of document.querySelectorAll(".chosen")) element.classList.remove("chosen");
  picked?.element.classList.add("chosen");
  byId("focus").textContent = focus?.text ?? HINT;
  markBoard(focus ? step.accesses.filter(focus.keeps) : step.accesses, Boolean(focus));
  // A list must hold still while it is being used.
  if (!focus?.element.closest("aside") && !document.querySelector("aside section button:hover")) showLists(focus);
}

function show(wanted) {
  place = Math.max(0, Math.min(steps.length - 1, wanted));
  step = unpacked(steps[place]);
  byId("steps").selectedIndex = place;
  byId("first").disabled = byId("back").disabled = place === 0;
  byId("next").disabled = byId("last").disabled = place === steps.length - 1;
  byId("name").textContent = step.name;
  byId("when").textContent = `step ${place + 1} of ${steps.length} · group ${step.group} · time ${step.start} to ${step.end}`;
  Object.assign(byId("error"), { hidden: !step.error, textContent: step.error ? `✕ ${step.error}` : "" });

  const owners = [...step.before.keys(), ...step.after.keys()].flatMap((array) => arrays[array].owners);
  const kept = picked?.processor;  // a processor can be followed from step to step
  picked = pointed = undefined;
  byId("processors").replaceChildren();
  for (const processor of [...new Set([...step.processors, ...owners])].sort((one, other) => one - other)) {
    const button = tinted(make("button", "", nameOf(processor)), processor);
    byId("processors").append(choosable(button, () => ofProcessor(processor)));
    if (processor === kept) picked = focuses.get(button)();
  }
  drawBoard(step, (td, ...cell) => choosable(td, () => ofCell(...cell)));
  showLists(picked);
  showFocus();
}

const moves = {
  first: () => show(0),
  back: () => show(place - 1),
  next: () => show(place + 1),
  last: () => show(steps.length - 1),
};
const keys = {
  Home: moves.first, ArrowLeft: moves.back, PageUp: moves.back,
  End: moves.last, ArrowRight: moves.next, PageDown: moves.next,
  Escape: () => { picked = undefined; show(place); },
};
const chosenBy = (event) => event.target.closest?.("td, button");

for (const [id, move] of Object.entries(moves)) byId(id).onclick = move;
steps.forEach(({ name, error }, index) => byId("steps").add(new Option(`${index + 1}. ${error ? "✕ " : ""}${name}`)));
byId("steps").onchange = (event) => show(event.target.selectedIndex);
addEventListener("resize", () => show(place));
addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
});
// Not mouseover, which also fires when a new step appears under a resting pointer.
addEventListener("mousemove", (event) => {
  const element = chosenBy(event), focus = focuses.get(element);
  if ((focus && element) === pointed?.element) return;
  pointed = focus?.();
  showFocus();
});
addEventListener("click", (event) => {
  const element = chosenBy(event), focus = focuses.get(element);
  if (!focus && !event.target.closest("#stage")) return;
  picked = element === picked?.element ? undefined : focus?.();
  pointed = undefined;
  showFocus();
});
const showLinked = () => show((parseInt(location.hash.slice(1), 10) || 1) - 1);
addEventListener("hashchange", showLinked);
showLinked();
