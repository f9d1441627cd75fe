// Start the view that fits the store, and the chart of indices.

function indexView() {
  const horizons = cube.indices.map((one, k) => [k, `t = ${one.t}`]);
  const horizon = addChoice("index-choices", "horizon", "Horizon", horizons, horizons.length - 1, update);
  byId("index-choices").hidden = horizons.length < 2;

  function update() {
    const one = cube.indices[horizon.value];
    const chart = byId("index-chart");
    document.querySelectorAll(".index-table").forEach((table, k) => (table.hidden = k !== Number(horizon.value)));
    const traces = Object.entries(one.bars).map(([key, name], k) => ({
      type: "bar",
      orientation: "h",
      name,
      x: one[key],
      y: (innerWidth < 600 ? one.symbols : one.labels).map(literal),
      marker: { color: [BLUE, ORANGE][k] },
      error_x: { visible: `${key}_high` in one, array: one[`${key}_high`]?.map((high, n) => high - one[key][n]), thickness: 1 },
    }));
    chart.hidden = traces[0].x.every((value) => value === null);
    if (chart.hidden) return;
    chart.style.height = `${120 + 40 * one.labels.length}px`;
    const legend = { orientation: "h", y: 1, yanchor: "bottom" };
    const yaxis = axisLook("", { autorange: "reversed", ticksuffix: " " });
    draw(chart, traces, { xaxis: axisLook(one.unit), yaxis, showlegend: true, legend });
  }

  update();
}

byId("panel").hidden = Boolean(cube.table) && !cube.axes.some((axis) => axis.name !== cube.table && axis.values.length > 1);
({ case: catalogueView, sample: sampleView }[cube.table] ?? gridView)();
if (cube.indices.length) indexView();
