// The arrays of a step as grids, with marks and arrows for its reads and writes.

const MOST_IN_LINE = 16, MOST_ARROWS = 48, SMALLEST_TYPE = 9;
const board = byId("board"), stage = byId("stage");
const cells = new Map();  // a read points at a cell before the step, and a write at one after it

function drawBoard(step, choosable) {
  cells.clear();
  const conflicts = new Map(step.conflicts.map((conflict) => [conflict.key, conflict]));

  function drawCell(kind, array, cell, value) {
    const key = keyOf(kind, array, cell), conflict = conflicts.get(key);
    const td = make("td", "", make("span", "value", rounded(value)), make("b", `tag ${kind}`));
    if (conflict) {
      const [sign, style] = conflict.broken ? ["!", "count broken"] : ["×", "count"];
      td.append(make("b", style, sign + conflict.tasks.length));
      td.classList.toggle("broken", conflict.broken);
    }
    cells.set(key, td);
    return choosable(tinted(td, arrays[array].owners[cell]), kind, array, cell, value);
  }

  function drawSide(id, kind, when) {
    const figures = [...step[id]].map(([array, values]) =>
      drawArray(arrays[array], when, values, (cell) => drawCell(kind, array, cell, values[cell])));
    return Object.assign(make("div", "side", ...figures), { id });
  }

  const shapes = [...step.before.keys(), ...step.after.keys()].map((array) => arrays[array].shape);
  board.replaceChildren(
    drawSide("before", "read", "before"),
    drawSide("after", "write", step.error ? "left as it was" : "after"),
    document.createElementNS("http://www.w3.org/2000/svg", "svg"),
  );
  fit(shapes.every((shape) => shape.length < 2 && (shape[0] ?? 1) <= MOST_IN_LINE));
}

// The last two axes make a table, and a long single axis is folded into one.
function drawArray({ name, shape, owners }, when, values, drawCell) {
  const size = values.length, folded = shape.length === 1 && size > MOST_IN_LINE;
  const columns = folded ? (size > 256 ? 32 : MOST_IN_LINE) : shape.at(-1) ?? 1;
  const rows = shape.length > 1 ? shape.at(-2) : Math.ceil(size / columns);
  const range = (length) => Array.from({ length }, (_, index) => index);
  const slices = make("div", "slices"), labelled = folded || shape.length > 1;
  for (let first = 0; first < size; first += rows * columns) {
    const table = slices.appendChild(make("table"));
    if (shape.length > 2) table.createCaption().append(`[${coordinates(first, shape).slice(0, -2).join(", ")}, :, :]`);
    const heads = shape.length ? range(columns).map((column) => (folded ? "+" : "") + column) : [];
    const head = !labelled && when !== "before" ? table.createTFoot() : table.createTHead();
    head.insertRow().append(...[...(labelled ? [""] : []), ...heads].map((text) => make("th", "", text)));
    const body = table.createTBody();
    for (const row of range(rows)) {
      const line = body.insertRow(), start = first + row * columns;
      if (labelled) line.append(make("th", "", folded ? start : row));
      for (const column of range(Math.min(columns, size - start))) {
        const cell = start + column, td = line.appendChild(drawCell(cell));
        const top = td.classList.toggle("top", !row || owners[cell - columns] !== owners[cell]);
        const left = td.classList.toggle("left", !column || owners[cell - 1] !== owners[cell]);
        if (top && left) td.dataset.owner = nameOf(owners[cell]);
      }
    }
  }
  const across = Math.ceil(Math.sqrt((slices.children.length * rows) / columns));
  slices.style.gridTemplateColumns = `repeat(${Math.min(across, slices.children.length)}, max-content)`;
  slices.style.setProperty("--width", `${Math.max(2.9, ...values.map((value) => 0.7 * rounded(value).length + 0.7))}em`);
  return make("figure", "", make("figcaption", "", make("b", "", name), ` ${when}`), slices);
}

// The arrangement that allows the largest type. Cells lose their tags before they get too small.
function fit(inLine) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const room = () => Math.min(stage.offsetWidth / board.offsetWidth, stage.offsetHeight / board.offsetHeight);
  const sizeFor = (style) => {
    Object.assign(board, { className: style }).style.fontSize = `${rem}px`;
    return { style, size: 0.96 * rem * room() };
  };
  const best = (styles) => styles.map(sizeFor).sort((one, other) => other.size - one.size)[0];
  const choices = [
    [inLine ? ["stacked"] : [], 0.9 * rem],
    [cells.size <= 600 ? ["", "stacked long"] : [], 0.8 * rem],
    [["compact", "compact stacked long"], 0],
  ];
  for (const [styles, least] of choices) {
    const { style, size } = best(styles) ?? {};
    if (size >= least) {
      board.className = style;
      // Labels do not shrink with the cells, so the estimate may be a little large.
      for (let tried = Math.min(1.8 * rem, size); ; tried *= 0.95) {
        board.style.fontSize = `${Math.max(SMALLEST_TYPE, tried)}px`;
        if (tried <= SMALLEST_TYPE || !(room() < 1)) return;
      }
    }
  }
}

function markBoard(accesses, focused) {
  const byCell = grouped(accesses, (access) => access.key);
  board.classList.toggle("focused", focused);
  for (const [key, td] of cells) {
    const who = [...new Set(byCell.get(key)?.map((access) => access.processor))]
      .sort((one, other) => one - other).map((processor) => ranks[processor]);
    const names = who.join(",").length > 5 && who.length > 1 ? `${who.length} Ps` : `P${who.join(",")}`;
    const text = who.length ? `${key[0].toUpperCase()} ${names}` : "";
    if (td.classList.toggle("met", who.length > 0) || td.children[1].firstChild) td.children[1].textContent = text;
  }
  drawArrows(accesses);
}

// From each cell that a task read to each that it wrote. Across a grid they would hide values.
function drawArrows(accesses) {
  const svg = board.lastChild, pairs = new Map();
  svg.replaceChildren();
  if (!board.matches(".stacked:not(.long)")) return;
  for (const own of grouped(accesses, (access) => access.task).values()) {
    for (const read of own.filter((access) => access.kind === "read")) {
      for (const write of own.filter((access) => access.kind === "write")) {
        pairs.set(`${read.key} ${write.key}`, [read, write]);
      }
    }
    if (pairs.size > MOST_ARROWS) return;
  }
  const origin = board.getBoundingClientRect();
  const point = ({ key }, end) => {
    const box = cells.get(key).getBoundingClientRect();
    return [box.left + box.width / 2 - origin.left, box[end] - origin.top];
  };
  const head = Math.max(6, 0.4 * parseFloat(board.style.fontSize));
  const ends = [...pairs.values()].map(([read, write]) =>
    [point(read, "bottom"), point(write, "top"), read.from !== read.to || write.from !== write.to]);
  for (const [[x0, y0], [x1, y1], remote] of ends) {
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const barb = (turn) => [x1 - head * Math.cos(angle + turn), y1 - head * Math.sin(angle + turn)];
    const parts = { shaft: `M${x0},${y0}L${x1},${y1}`, head: `M${barb(0.4)}L${x1},${y1}L${barb(-0.4)}` };
    for (const [part, outline] of Object.entries(parts)) {
      const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
      path.setAttribute("d", outline);
      path.setAttribute("class", remote ? `${part} remote` : part);
    }
  }
}
