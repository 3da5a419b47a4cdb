// The report of a sweep: one run is chosen, and its path, outcome and command are shown.

const path = byId("path");
const chooser = byId("sample");

function show(sample) {
  const run = data.runs[sample];
  byId("outcome").textContent = run?.outcome ?? "This page does not hold that sample.";
  byId("command").textContent = run?.command ?? "";
  if (!path.matches(".drawn")) return;
  const paths = path.data.filter((trace) => trace.customdata);
  const update = {};
  for (const letter of ["x", "y", "z"].filter((letter) => paths[0]?.[letter])) {
    // With the gap after each of its curves, since a team has several.
    const own = (trace) => (_, i) => trace.customdata[i] === sample || trace.customdata[i - 1] === sample;
    update[letter] = [paths.flatMap((trace) => [...trace[letter].filter(own(trace))])];
  }
  if (paths.length) Plotly.restyle(path, update, [path.data.length - 1]);
}

chooser.addEventListener("input", () => show(chooser.valueAsNumber));
show(chooser.valueAsNumber);
drawCharts((chart) => {
  if (chart === path) show(chooser.valueAsNumber);
  chart.on("plotly_click", ({ points: [{ customdata: sample }] }) => {
    if (sample !== undefined && sample !== chooser.valueAsNumber) show((chooser.value = sample));
  });
});
