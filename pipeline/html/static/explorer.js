// A grid: one variable over two axes, with a slider for every axis and the exact cell they pick.

const MARK_COLOURS = ["#cfcfcf", "#ffffff", "#f7dccb", "#f3e3ed"];
const REGIME_COLOURS = ["#d55e00", "#56b4e9", "#0072b2", "#cfcfcf"];
const stepped = (colours) => colours.flatMap((colour, k) => [k, k + 1].map((end) => [end / colours.length, colour]));

function hoverText(name, place, dims) {
  const lines = dims.map((dim) => `${axes[dim].symbol} = ${rounded(valueAt(dim, place), 12)}`);
  return [`${arrays[name].symbol} = ${shown(name, place)}`, ...lines].map(literal).join("<br>");
}

// The cell edges between ordering and not, as one broken line.
function boundary(places, x, y) {
  const orders = places.map((row) => row.map((place) => Math.sign(valueAt("i_star", place))));
  const line = { x: [], y: [] };
  const add = (i0, j0, i1, j1) => {
    line.x.push(x.edges[i0], x.edges[i1], null);
    line.y.push(y.edges[j0], y.edges[j1], null);
  };
  orders.forEach((row, j) => row.forEach((here, i) => {
    if (here + row[i + 1] === 1) add(i + 1, j, i + 1, j + 1);
    if (here + orders[j + 1]?.[i] === 1) add(i, j + 1, i + 1, j + 1);
  }));
  return line;
}

function colouring(name, z) {
  const categories = { zmin: -0.5, zmax: 3.5, showscale: false };
  if (name === "regime") return { ...categories, colorscale: stepped(REGIME_COLOURS) };
  const values = z.flat().filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0] ?? 0));
  const colorbar = { thickness: 12, outlinewidth: 0, title: { text: arrays[name].symbol } };
  if (["i_star", "t_star"].includes(name)) colorbar.dtick = Math.max(1, Math.ceil((high - low) / 8));
  return { colorscale: "Viridis", zmin: low, zmax: high > low ? high : low + 1, colorbar, showscale: values.length > 0 };
}

function axisOf(axis, isMap) {
  const range = [axis.edges[0], axis.edges.at(-1)].map((edge) => (axis.log ? Math.log10(edge) : edge));
  const ticks = axis.values.length <= 5 ? { tickvals: axis.values, ticktext: axis.values.map((v) => rounded(v, 5)) } : {};
  return axisLook(axis.label, { type: axis.log ? "log" : "linear", range, showgrid: !isMap, ticks: "outside", minorloglabels: "complete", ...ticks });
}

function drawMap(name, x, y) {
  const places = along(y.name).map((row) => along(x.name, row));
  const each = (pick) => places.map((row) => row.map(pick));
  const z = each((place) => finiteAt(name, place));
  const marks = each((place) => markAt(name, place));
  const text = each((place) => hoverText(name, place, [x.name, y.name]));
  const cells = { type: "heatmap", x: x.edges, y: y.edges, text, hoverinfo: "text", hoverongaps: false };
  const edge = { ...boundary(places, x, y), mode: "lines", hoverinfo: "skip" };
  const cursor = { x: [valueAt(x.name, at)], y: [valueAt(y.name, at)], mode: "markers", hoverinfo: "skip" };
  draw("chart", [
    { ...cells, z, ...colouring(name, z) },
    { ...cells, z: marks.map((row) => row.map((mark) => (mark < 0 ? null : mark))), ...colouring("regime"), colorscale: stepped(MARK_COLOURS) },
    { ...edge, line: { color: "#000", width: 4 } },
    { ...edge, line: { color: "#fff", width: 2 } },
    { ...cursor, marker: { size: 10, color: "#fff", line: { color: "#000", width: 2 } } },
  ], { xaxis: axisOf(x, true), yaxis: axisOf(y, true) });
  const key = [...new Set(marks.flat())].filter((mark) => mark >= 0).map((mark) => [MARK_COLOURS[mark], arrays[name].marks[mark]]);
  if (name === "regime") key.push(...cube.regimes.map((regime, k) => [REGIME_COLOURS[k], regime]));
  return [
    ...key.map(([colour, text]) => {
      const swatch = element("i");
      swatch.style.background = colour;
      return element("span", {}, swatch, text);
    }),
    ...(edge.x.length ? [element("span", {}, "The outline divides ordering from not ordering.")] : []),
  ];
}

function drawLine(name, x) {
  const places = along(x.name);
  const whole = ["i_star", "t_star", "regime"].includes(name);
  const regimes = name === "regime" ? { tickvals: [0, 1, 2, 3], ticktext: cube.regimes.map(literal) } : {};
  draw("chart", [{
    x: x.values,
    y: places.map((place) => finiteAt(name, place)),
    text: places.map((place) => hoverText(name, place, [x.name])),
    hoverinfo: "text",
    mode: "lines+markers",
    line: { color: BLUE, shape: whole ? "hvh" : "linear" },
    marker: { size: places.map((_, k) => (k === at[x.name] ? 12 : 4)) },
  }], { xaxis: axisOf(x, false), yaxis: axisLook(arrays[name].label, regimes) });
  const marks = [...new Set(places.map((place) => markAt(name, place)))].filter((mark) => mark >= 0);
  return marks.map((mark) => element("span", {}, `Gaps: ${arrays[name].marks[mark]}.`));
}

function showCell() {
  byId("readout").replaceChildren(...cube.variables.flatMap(({ name, symbol, label }) => [
    element("dt", { title: label }, heading(name, symbol)),
    element("dd", { id: `value-${name}` }, shown(name, at)),
  ]));
}

function gridView() {
  const varied = mostImportantFirst(cube.axes.filter((axis) => axis.values.length > 1));
  if (!varied.length) {
    byId("workbench").className = "wide";
    return showCell();
  }
  byId("display").append(
    element("div", { id: "chart", role: "img", "aria-label": "The chosen variable. The sliders read out any cell." }),
    element("p", { id: "key", class: "quiet" }),
    element("p", { class: "quiet" }, "Hover for exact values. Click a cell, or use the sliders, to read all of its results."),
  );
  const variable = addChoice("choices", "variable", "Variable", options(cube.variables), "v_star", update);
  const x = addChoice("choices", "x", "Across", options(varied), varied[0].name, update);
  const y = addChoice("choices", "y", "Up", [...options(varied), ["", "none: draw a line"]], varied[1]?.name ?? "", update);
  const updateSliders = addSliders(update);
  let drawn = {};

  function update(event) {
    // Choosing the other menu's axis swaps the two.
    if (x.value === y.value && event.target === x) y.value = drawn.x;
    if (x.value === y.value) [x.value, y.value] = drawn.y ? [drawn.y, drawn.x] : [drawn.x, ""];
    drawn = { x: x.value, y: y.value };
    const key = y.value ? drawMap(variable.value, axes[x.value], axes[y.value]) : drawLine(variable.value, axes[x.value]);
    byId("key").replaceChildren(...key);
    updateSliders();
    showCell();
  }

  update();
  byId("chart").on("plotly_click", ({ points: [{ pointIndex }] }) => {
    Object.assign(at, y.value ? { [y.value]: pointIndex[0], [x.value]: pointIndex[1] } : { [x.value]: pointIndex });
    update();
  });
}
