// Stores with one row to a case: a sortable table of products, or a scatter of design points.

const ROWS_SHOWN = 300;
const rowColumns = cube.columns.filter((column) => column.dims.length);

function catalogueView() {
  const columns = [axes.case, ...cube.variables, ...rowColumns];
  const sorting = { name: "v_star", sign: -1 };
  const [body, count] = [element("tbody"), element("p", { class: "quiet", "aria-live": "polite" })];
  const search = element("input", { id: "search", type: "search" });
  const headers = columns.map(({ name, label, symbol }) => {
    const button = element("button", { id: `sort-${name}`, title: label }, heading(name, symbol));
    button.addEventListener("click", () => {
      Object.assign(sorting, { name, sign: sorting.name === name ? -sorting.sign : name === "case" ? 1 : -1 });
      update();
    });
    return element("th", { scope: "col" }, button);
  });
  const table = element("table", { id: "cases" }, element("thead", {}, element("tr", {}, ...headers)), body);
  byId("display").append(element("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Products" }, table), count);
  byId("choices").append(element("label", {}, "Find a product", search));
  byId("workbench").className = "wide";
  const updateSliders = addSliders(update);
  search.addEventListener("input", update);

  function compare(first, second) {
    const [a, b] = [first, second].map((place) => valueAt(sorting.name, place));
    if (sorting.name === "case") return sorting.sign * a.localeCompare(b);
    return Number.isNaN(a) - Number.isNaN(b) || sorting.sign * ((a > b) - (a < b));
  }

  function cell({ name }, place) {
    if (name === "case") return element("td", {}, valueAt(name, place));
    const brief = [null, null, "∞", "–"][markAt(name, place)];
    const sign = valueAt(name, place) === -Infinity ? "−" : "";
    return element("td", { title: shown(name, place) }, brief ? sign + brief : shown(name, place, 6));
  }

  function update() {
    const wanted = search.value.toLowerCase();
    const places = along("case").filter((place) => valueAt("case", place).toLowerCase().includes(wanted)).sort(compare);
    const rows = places.slice(0, ROWS_SHOWN).map((place) => element("tr", {}, ...columns.map((column) => cell(column, place))));
    body.replaceChildren(...rows);
    count.textContent = `Showing ${rows.length} of ${places.length} products. Press a heading to sort; hover for exact values.`;
    const order = sorting.sign > 0 ? "ascending" : "descending";
    headers.forEach((header, k) => header.setAttribute("aria-sort", columns[k].name === sorting.name ? order : "none"));
    updateSliders();
  }

  update();
}

function sampleView() {
  const inputs = mostImportantFirst(rowColumns);
  const note = element("p", { class: "quiet" });
  byId("display").append(element("div", { id: "chart", role: "img", "aria-label": "A scatter of the design's points" }), note);
  byId("workbench").className = "wide";
  const variable = addChoice("choices", "variable", "Variable", options(cube.variables), "v_star", update);
  const x = addChoice("choices", "x", "Across", options(inputs), inputs[0].name, update);
  const colour = addChoice("choices", "colour", "Colour", options(inputs), (inputs[1] ?? inputs[0]).name, update);
  const updateSliders = addSliders(update);

  function update() {
    const places = along("sample").filter((place) => finiteAt(variable.value, place) !== null);
    const column = ({ value }) => places.map((place) => valueAt(value, place));
    const hover = (place) => [arrays[variable.value], ...inputs].map(({ name, symbol }) => literal(`${symbol} = ${shown(name, place)}`));
    const colorbar = { thickness: 12, outlinewidth: 0, title: { text: arrays[colour.value].symbol } };
    draw("chart", [{
      x: column(x),
      y: column(variable),
      text: places.map((place) => hover(place).join("<br>")),
      hoverinfo: "text",
      mode: "markers",
      marker: { size: 5, opacity: 0.75, color: column(colour), colorscale: "Viridis", colorbar },
    }], { xaxis: axisLook(arrays[x.value].label), yaxis: axisLook(arrays[variable.value].label) });
    const hidden = axes.sample.values.length - places.length;
    note.textContent = `Hover for exact values.${hidden ? ` Not drawn: ${hidden} points that are unsolved, infinite or undefined.` : ""}`;
    updateSliders();
  }

  update();
}
