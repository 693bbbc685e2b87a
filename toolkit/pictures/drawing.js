// Building blocks. Text only ever enters the page as text nodes, so no name can become markup.

const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(find("svg").namespaceURI, tag), attributes, children);
const canvas = (width, height, label, classes = "") =>
  svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label, class: classes });
const line = (x1, y1, x2, y2, classes) => svg("line", { x1, y1, x2, y2, class: classes });
const text = (x, y, words, classes = "") => svg("text", { x, y, class: classes }, words);

function replace(node, children) {
  node.replaceChildren();
  return fill(node, {}, children);
}

const number = (value) => String(Number(Math.abs(value) >= 1 ? value.toFixed(4) : value.toPrecision(4)));
const time = (value) => `${number(value)} ${data.unit}`.trim();
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
const largest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const scale = (from, to, left, right) => (value) => left + ((value - from) / (to - from || 1)) * (right - left);

// About `count` round values from `from` to `to`.
function ticks(from, to, count) {
  const rough = (to - from || 1) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(from / step - 1e-9);
  const length = clamp(Math.floor(to / step + 1e-9) - first + 1, 0, 50);
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(14)));
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (words, size = 12) => (ruler.measureText(words).width * size) / 12;

// The words, with their middle cut out if they are wider than `room`.
function shortened(words, room) {
  if (textWidth(words) <= room) return words;
  const letters = [...words];
  const cut = (keep) => `${letters.slice(0, keep).join("")}…${letters.slice(-3).join("")}`;
  let keep = Math.min(letters.length - 3, 40);
  while (keep > 1 && textWidth(cut(keep)) > room) keep -= 1;
  return cut(keep);
}

function showTooltip(event, lines) {
  const tooltip = replace(
    find("#tooltip"),
    lines.filter(Boolean).map((words) => html("div", {}, words)),
  );
  tooltip.hidden = false;
  tooltip.style.left = "0";
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const below = event.clientY + 18 + height < innerHeight;
  tooltip.style.left = `${clamp(event.clientX + 14, 4, document.documentElement.clientWidth - width - 4)}px`;
  tooltip.style.top = `${Math.max(4, below ? event.clientY + 18 : event.clientY - height - 12)}px`;
}

function hideTooltip() {
  find("#tooltip").hidden = true;
}

function withTooltip(node, lines) {
  node.addEventListener("pointermove", (event) => showTooltip(event, lines));
  node.addEventListener("pointerleave", hideTooltip);
  return node;
}

function table(head, rows) {
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  return html(
    "div",
    { class: "scrolls" },
    html(
      "table",
      {},
      row("th", head),
      rows.map((cells) => row("td", cells)),
    ),
  );
}

// Show a section with the content that `build` makes for its body, or hide it.
function section(id, applies, build) {
  find(id).hidden = !applies;
  const body = replace(find(`${id} .body`), []);
  if (applies) build(body);
}
