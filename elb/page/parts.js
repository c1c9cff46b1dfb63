// The editor of parts: two SVG charts with handles. It draws `status.parts`, from parts.py.
// It runs in one scope with page.js, whose `send`, `element` and `status` it uses.
const PAD = { top: 22, bottom: 20, side: 10 }; // pixels
const GRIP = 14; // pixels across a handle
let drag = null; // the handle that is held, the settings as they are dragged, and a frozen scale
let isAwaitingParts = false;
let unsentParts = null;
let draggedParts = null; // as the user last left them, until the server has caught up

function drawn(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// Maps values from `low` to `high` onto pixels from `first` to `last`, and back.
function scale(low, high, first, last) {
  const slope = (last - first) / (high - low || 1);
  return { to: (value) => first + (value - low) * slope, from: (pixel) => low + (pixel - first) / slope };
}

function scalesOf(parts) {
  const shape = element("cuts").getBoundingClientRect();
  const dots = element("thresholds").getBoundingClientRect();
  return {
    sample: scale(0, parts.length, PAD.side, shape.width - PAD.side),
    value: scale(parts.lowest, parts.highest, shape.height - PAD.bottom, PAD.top),
    part: scale(0, parts.widths.length, PAD.side, dots.width - PAD.side),
    width: scale(0, drag?.widest ?? parts.widest, dots.height - PAD.bottom, PAD.top),
  };
}

function handle(kind, number, line, grip) {
  const group = drawn("g", { class: `handle ${kind}`, "data-kind": kind, "data-number": number });
  group.append(drawn("line", line), drawn("rect", grip));
  return group;
}

function drawCuts(parts, { cuts }, { sample, value }) {
  const [top, bottom] = [PAD.top, value.to(parts.lowest)];
  const edges = [0, ...cuts, parts.length].map(sample.to);
  const nodes = parts.has_failed.flatMap((hasFailed, part) => {
    const [left, right] = edges.slice(part);
    const look = hasFailed ? "failed" : "";
    return [
      drawn("rect", { class: `part ${look}`, x: left, y: top, width: right - left, height: bottom - top }),
      drawn("text", { class: look, x: (left + right) / 2, y: top - 6 }, hasFailed ? `${part + 1} ✗` : part + 1),
    ];
  });
  for (const [name, lanes] of Object.entries(parts.curves)) {
    for (const lane of lanes) {
      const points = lane.map((y, at) => `${sample.to(parts.x[at])},${value.to(y)}`).join(" ");
      nodes.push(drawn("polyline", { class: name, points }));
    }
  }
  cuts.forEach((cut, number) => {
    const x = sample.to(cut);
    const grip = { x: x - GRIP / 2, y: top, width: GRIP, height: bottom - top };
    nodes.push(handle("cut", number, { x1: x, x2: x, y1: top, y2: bottom }, grip));
    nodes.push(drawn("text", { x, y: bottom + 14 }, cut.toLocaleString("en")));
  });
  element("cuts").replaceChildren(...nodes);
}

function drawThresholds(parts, { widths }, { part, width }) {
  const nodes = [];
  widths.forEach((limit, number) => {
    const [left, right] = [part.to(number + 0.06), part.to(number + 0.94)];
    const [middle, y] = [(left + right) / 2, Math.max(width.to(limit), PAD.top)];
    const look = parts.has_failed[number] ? "failed" : "";
    nodes.push(drawn("rect", { class: "allowed", x: left, y, width: right - left, height: width.to(0) - y }));
    nodes.push(drawn("text", { class: look, x: middle, y: PAD.top - 6 }, look ? `${number + 1} ✗` : number + 1));
    const threshold = Number((limit * parts.units[number]).toPrecision(3));
    nodes.push(drawn("text", { x: middle, y: width.to(0) + 14 }, threshold));
    for (const dot of parts.dots) {
      const across = dot.kind === "shown" ? 0.5 : 0.1 + 0.8 * ((dot.start * 0.618034) % 1); // a fixed scatter
      const place = { cx: left + across * (right - left), cy: Math.max(width.to(dot.widths[number]), PAD.top) };
      nodes.push(drawn("circle", { class: dot.kind, "data-start": dot.start, ...place }));
    }
    const grip = { x: left, y: y - GRIP / 2, width: right - left, height: GRIP };
    nodes.push(handle("threshold", number, { x1: left, x2: right, y1: y, y2: y }, grip));
  });
  element("thresholds").replaceChildren(...nodes);
}

function drawParts() {
  const parts = status?.parts;
  if (parts?.widths.length !== drag?.widths.length) drag = null; // another tab has changed them
  if (!parts) return;
  const settings = drag ?? draggedParts ?? parts;
  drawCuts(parts, settings, scalesOf(parts));
  drawThresholds(parts, settings, scalesOf(parts));
}

// A search may take longer than the pointer rests, so only the latest settings wait their turn.
function sendParts() {
  document.querySelector(".editor").ariaBusy = isAwaitingParts || unsentParts !== null;
  if (isAwaitingParts || !unsentParts) return;
  const { cuts, widths, goesOn } = unsentParts;
  send("set-parts", { cuts, widths, goes_on: goesOn });
  [isAwaitingParts, unsentParts] = [true, null];
}

function showParts() {
  isAwaitingParts = false;
  if (!unsentParts) draggedParts = null;
  drawParts();
  sendParts();
}

function beginDrag(event) {
  const { kind, number } = event.target.closest(".handle")?.dataset ?? {};
  if (event.target.dataset.start) send("show-window", { start: Number(event.target.dataset.start) });
  if (!kind) return;
  const { cuts, widths } = structuredClone(draggedParts ?? status.parts);
  drag = { kind, number: Number(number), cuts, widths, widest: status.parts.widest, hasMoved: false };
  event.currentTarget.setPointerCapture(event.pointerId);
  event.preventDefault();
}

function goOnDragging(event) {
  if (!drag) return;
  const box = event.currentTarget.getBoundingClientRect();
  const scales = scalesOf(status.parts);
  if (drag.kind === "cut") {
    const { length, stride } = status.parts;
    const [before, , after] = [0, ...drag.cuts, length].slice(drag.number);
    const cut = Math.round(scales.sample.from(event.clientX - box.left));
    drag.cuts[drag.number] = Math.min(Math.max(cut, before + stride), after - stride);
  } else {
    drag.widths[drag.number] = Math.max(scales.width.from(event.clientY - box.top), 0);
  }
  // One drag is one step to undo, however often it is sent.
  const goesOn = drag.hasMoved && (unsentParts?.goesOn ?? true);
  unsentParts = draggedParts = { cuts: drag.cuts, widths: drag.widths, goesOn };
  drag.hasMoved = true;
  drawParts();
  sendParts();
}

for (const chart of document.querySelectorAll(".editor svg")) {
  chart.addEventListener("pointerdown", beginDrag);
  chart.addEventListener("pointermove", goOnDragging);
  chart.addEventListener("lostpointercapture", () => {
    drag = null;
    drawParts();
  });
  new ResizeObserver(drawParts).observe(chart);
}
