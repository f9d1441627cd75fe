// The page's cube, and the controls that every view of it uses.
// Names from the store only ever reach the page as text nodes.

const cube = JSON.parse(document.getElementById("data").textContent);
const byName = (items) => Object.fromEntries(items.map((item) => [item.name, item]));
const axes = byName(cube.axes);
const arrays = byName([...cube.columns, ...cube.variables]);
// The chosen position along each axis.
const at = Object.fromEntries(cube.axes.map((axis) => [axis.name, axis.start]));

for (const array of Object.values(arrays)) {
  const bytes = Uint8Array.from(atob(array.data), (letter) => letter.charCodeAt(0));
  array.data = new { float64: Float64Array, int32: Int32Array, int8: Int8Array }[array.type](bytes.buffer);
}

function valueAt(name, place) {
  if (name in axes) return axes[name].values[place[name]];
  const { dims, data, type } = arrays[name];
  const value = data[dims.reduce((flat, dim) => flat * axes[dim].values.length + place[dim], 0)];
  return type !== "float64" && value < 0 ? NaN : value;
}

// Why a cell has no number, as a position in its variable's marks; -1 if it has one.
const [OUTSIDE, UNSOLVED, INFINITE, UNDEFINED] = [0, 1, 2, 3];
function markAt(name, place) {
  const value = valueAt(name, place);
  if (!Number.isNaN(value)) return Math.abs(value) === Infinity ? INFINITE : -1;
  if (["x_h", "x_N", "regime"].includes(name)) return UNSOLVED;
  if (valueAt("rho", place) >= valueAt("c", place)) return OUTSIDE;
  const witness = { t_star: "regime", first_price: "i_star" }[name];
  return witness in arrays && !Number.isNaN(valueAt(witness, place)) ? UNDEFINED : UNSOLVED;
}

const rounded = (value, digits) => String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));

function shown(name, place, digits = 12) {
  const mark = markAt(name, place);
  if (mark >= 0) return arrays[name].marks[mark];
  return name === "regime" ? cube.regimes[valueAt(name, place)] : rounded(valueAt(name, place), digits);
}

const finiteAt = (name, place) => (Number.isFinite(valueAt(name, place)) ? valueAt(name, place) : null);
const along = (dim, place = at) => axes[dim].values.map((_, k) => ({ ...place, [dim]: k }));
const byId = (id) => document.getElementById(id);
const HEADINGS = { case: "product", i_star: "order i*", v_star: "profit v*", first_price: "first price" };
const heading = (name, symbol) => HEADINGS[name] ?? symbol;
const options = (items) => items.map((item) => [item.name, item.label]);
const mostImportantFirst = (items) => {
  const rank = (item) => (cube.order.includes(item.name) ? cube.order.indexOf(item.name) : cube.order.length);
  return [...items].sort((first, second) => rank(first) - rank(second));
};

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function addChoice(parent, id, label, choices, chosen, changed) {
  const select = element("select", { id }, ...choices.map(([value, text]) => element("option", { value }, text)));
  select.value = chosen;
  select.addEventListener("change", changed);
  byId(parent).append(element("label", {}, label, select));
  return select;
}

// Returns the function that brings the sliders into line with `at`.
function addSliders(changed) {
  const sliding = cube.axes.filter((axis) => axis.name !== cube.table && axis.values.length > 1);
  const updates = sliding.map((axis) => {
    const id = `slider-${axis.name}`;
    const input = element("input", { id, type: "range", min: 0, max: axis.values.length - 1 });
    const output = element("output", { for: id, "aria-hidden": true });
    input.addEventListener("input", () => {
      at[axis.name] = Number(input.value);
      changed();
    });
    byId("sliders").append(element("div", { class: "slider" }, element("label", { for: id }, axis.label), output, input));
    return () => {
      input.value = at[axis.name];
      output.textContent = rounded(valueAt(axis.name, at), 6);
      input.setAttribute("aria-valuetext", output.textContent);
    };
  });
  return () => updates.forEach((update) => update());
}

// Plotly reads tags and entities in its text.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const [BLUE, ORANGE] = ["#0072b2", "#e69f00"];

function axisLook(label, more = {}) {
  return { title: { text: literal(label), standoff: 8 }, automargin: true, fixedrange: true, zeroline: false, ...more };
}

function draw(id, traces, layout) {
  const frame = { margin: { l: 10, r: 10, t: 10, b: 10 }, font: { family: "system-ui, sans-serif" }, showlegend: false };
  return Plotly.react(id, traces, { ...frame, hovermode: "closest", ...layout }, { responsive: true, displayModeBar: false });
}
