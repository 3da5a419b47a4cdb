// The report of a run: one cursor in time, which the path, the strips and the signals follow.

const PLAY_SECONDS = [4, 15]; // A flight plays in real time, if that is within these bounds.
const HIGHLIGHT = { "line.color": "#D55E00", "line.width": 5 };
const AT_ONCE = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
const slider = byId("time");
const path = byId("path");
const rows = all(".row");
const phases = all("#phases button");
let time = 0;
let playing = null; // the animation frame that is asked for
let pending = false;
let highlighted = [];

// The last index at which `times` is not after the cursor, and the share of the way to the next.
function locate(times) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  const share = (time - times[low]) / (times[low + 1] - times[low]);
  return [low, share > 0 ? share : 0];
}

const mix = (a, b, share) => (share ? a + share * (b - a) : a);

// A mover's points at the cursor, as { x, y } or { x, y, z }.
function frameOf({ times, frames, axes, smooth }) {
  const [index, share] = locate(times);
  const size = frames.length / times.length;
  const length = size / axes.length;
  return Object.fromEntries([...axes].map((letter, axis) => {
    const start = index * size + axis * length;
    const at = (_, i) => mix(frames[start + i], frames[start + size + i], smooth ? share : 0);
    return [letter, Array.from({ length }, at)];
  }));
}

function moveVehicles() {
  const [frames, traces] = [data.movers.map(frameOf), data.movers.map((mover) => mover.trace)];
  if (!path.layout.scene) {
    // Unlike `restyle`, this draws only what moves. A frame that the next overtakes is rejected.
    Plotly.animate(path, { data: frames, traces }, AT_ONCE).catch(() => {});
  } else if (!path.matches(":active")) {
    // Plotly keeps a camera only once a drag has ended, so the scene waits for that.
    const along = (letter) => frames.map((frame) => frame[letter]);
    Plotly.restyle(path, { x: along("x"), y: along("y"), z: along("z") }, traces);
  }
}

function showTruth(row) {
  const within = (ends) => ends.some((end, i) => i % 2 === 0 && end <= time + slack && time - slack <= ends[i + 1]);
  const slack = 2e-7 * data.final; // the ends are in single precision
  const [fails, holds] = data.strips[row.dataset.row].spans?.map(within) ?? [];
  const output = row.querySelector("output");
  output.className = output.value = holds ? "true" : fails ? "false" : "";
}

function showSignal(chart) {
  const figure = chart.parentNode;
  const [start, end] = chart.layout.xaxis.range;
  figure.style.setProperty("--cursor", (time - start) / (end - start));
  const values = chart.data.filter((trace) => trace.name !== "limit").map(({ x, y, line }) => {
    const [index, share] = locate(x);
    const value = document.createElement("span");
    value.textContent = +mix(y[index], y[index + 1], line.shape === "hv" ? 0 : share).toPrecision(4);
    value.style.borderColor = line.color;
    return value;
  });
  figure.querySelector("output").replaceChildren(...values);
}

function render() {
  pending = false;
  byId("clock").value = `t = ${time.toFixed(Math.max(0, 3 - Math.floor(Math.log10(data.final))))} s`;
  byId("logic")?.style.setProperty("--cursor", time / data.final);
  rows.forEach(showTruth);
  const current = phases.findLast((phase) => phase.dataset.time <= time);
  phases.forEach((phase) => phase.classList.toggle("current", phase === current));
  all(".signal .drawn").forEach(showSignal);
  if (path?.matches(".drawn")) moveVehicles();
}

// However many events come, the page is drawn once a frame.
function seek(to) {
  slider.value = time = Math.min(Math.max(to, 0), data.final);
  if (!pending) requestAnimationFrame(render);
  pending = true;
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function jump(to) {
  pause();
  seek(to);
}

function play() {
  const speed = data.final / Math.min(Math.max(data.final, PLAY_SECONDS[0]), PLAY_SECONDS[1]);
  const [from, began] = [time < data.final ? time : 0, performance.now()];
  const step = () => {
    seek(from + (speed * (performance.now() - began)) / 1000);
    if (time < data.final) playing = requestAnimationFrame(step);
    else pause();
  };
  byId("play").textContent = "Pause";
  step();
}

// Outlines the regions of the selected row, and gives those of the last one their own look back.
function highlight() {
  if (!path?.matches(".drawn")) return;
  for (const [trace, { color, width }] of highlighted) Object.assign(path.data[trace].line, { color, width });
  const traces = data.strips[document.querySelector(".selected")?.dataset.row]?.traces ?? [];
  highlighted = traces.map((trace) => [trace, { ...path.data[trace].line }]);
  if (traces.length) Plotly.restyle(path, HIGHLIGHT, traces);
  else Plotly.redraw(path);
}

function select(row) {
  rows.forEach((other) => other.classList.toggle("selected", other === row));
  highlight();
}

function reveal(row) {
  for (let above = row.parentNode; above; above = above.parentNode) {
    if (above.tagName === "DETAILS") above.open = true;
  }
  row.scrollIntoView({ block: "nearest" });
}

// The rarer truth is drawn last, and with a stroke, so that an instant of it shows.
function drawStrip(row) {
  const { spans } = data.strips[row.dataset.row];
  const strip = row.querySelector(".strip");
  if (!spans) return strip.append("changes too often to draw");
  const length = (ends) => ends.reduce((sum, end, i) => sum + (i % 2 ? end : -end), 0);
  const shapes = spans.map((ends, holds) => {
    const sides = Array.from(ends, (end, i) => (i % 2 ? `H${end / data.final}V0Z` : `M${end / data.final} 0V1`));
    return `<path class="${Boolean(holds)}" d="${sides.join("")}"/>`;
  });
  if (length(spans[0]) < length(spans[1])) shapes.reverse();
  strip.insertAdjacentHTML("afterbegin", `<svg viewBox="0 0 1 1" preserveAspectRatio="none">${shapes.join("")}</svg>`);
}

document.addEventListener("click", (event) => {
  const [row, strip, button] = [".row", ".strip", "button"].map((kind) => event.target.closest(kind));
  const named = rows.find((other) => other.dataset.row === button?.dataset.select);
  if (named || row) select(named || row);
  if (named) reveal(named);
  if (button?.dataset.time) jump(+button.dataset.time);
  if (strip) {
    const { left, width } = strip.getBoundingClientRect();
    jump((data.final * (event.clientX - left)) / width);
  }
  if (row && (strip || button)) event.preventDefault(); // or it would fold
});
slider.addEventListener("input", () => jump(+slider.value));
byId("play").addEventListener("click", () => (playing ? pause() : play()));

rows.forEach(drawStrip);
render();
drawCharts((chart) => {
  if (chart === path) {
    chart.on("plotly_click", ({ points: [{ customdata }] }) => {
      if (customdata !== undefined && customdata !== time) jump(customdata);
    });
    if (document.querySelector(".selected")) highlight();
    if (time) moveVehicles();
  } else if (chart.closest(".signal")) {
    chart.on("plotly_click", ({ points }) => jump(points[0].x));
    chart.on("plotly_relayout", () => showSignal(chart));
    showSignal(chart);
  }
});
