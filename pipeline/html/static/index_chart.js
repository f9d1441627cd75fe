// The sensitivity indices as bars, one horizon at a time.

const BAR_COLOURS = [BLUE, ORANGE];
// On a screen with fewer pixels across than this, symbols take the place of the inputs' names.
const ROOM_FOR_NAMES = 600;

function indexBars(indices) {
  const labels = innerWidth < ROOM_FOR_NAMES ? indices.symbols : indices.labels;
  return Object.entries(indices.bars).map(([measure, meaning], k) => {
    const values = indices.measures[measure];
    // Only an estimate has an interval.
    const highs = indices.measures[`${measure}_high`];
    const margins = highs?.map((high, n) => high - values[n]);
    return {
      type: "bar",
      orientation: "h",
      name: meaning,
      x: values,
      y: labels.map(literal),
      marker: { color: BAR_COLOURS[k] },
      error_x: { visible: highs !== undefined, array: margins, thickness: 1 },
    };
  });
}

function indexView() {
  const choices = cube.indices.map((indices, k) => ({ name: k, label: indices.horizon }));
  const horizon = addMenu({
    parent: "index-choices",
    id: "horizon",
    label: "Horizon",
    choices,
    initial: choices.at(-1).name,
    onChange: update,
  });
  byId("index-choices").hidden = choices.length < 2;

  function update() {
    const position = Number(horizon.value);
    document.querySelectorAll(".index-table").forEach((table, k) => {
      table.hidden = k !== position;
    });

    const indices = cube.indices[position];
    const bars = indexBars(indices);
    const chart = byId("index-chart");
    // Where profit is constant, every index is null.
    chart.hidden = bars[0].x.every((value) => value === null);
    if (chart.hidden) return;
    chart.style.height = `${120 + 40 * indices.labels.length}px`;
    draw(chart, bars, {
      xaxis: axisLook(indices.unit),
      // The axis runs downwards, so that the input that matters most is at the top.
      yaxis: axisLook("", { autorange: "reversed", ticksuffix: " " }),
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
    });
  }

  update();
}
