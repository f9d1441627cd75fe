// Start the view that fits the store, and the chart of indices.

// Only a grid's panel reads out a cell. That of a table holds nothing but sliders.
byId("panel").hidden = cube.table !== null && slidingAxes.length === 0;

if (cube.table === "case") {
  catalogueView();
} else if (cube.table === "sample") {
  sampleView();
} else {
  gridView();
}
if (cube.indices.length) indexView();
