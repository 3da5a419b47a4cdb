// What both reports share: the page's data, and charts that are drawn when they come into view.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

const data = JSON.parse(byId("data").textContent, (_, value) => {
  if (value?.bdata === undefined) return value;
  const { buffer } = Uint8Array.from(atob(value.bdata), (letter) => letter.charCodeAt(0));
  return value.dtype === "f4" ? new Float32Array(buffer) : new Float64Array(buffer);
});

// Calls `ready` with each chart's element once it is drawn.
function drawCharts(ready) {
  const observer = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      observer.unobserve(target);
      const config = {
        responsive: true,
        displaylogo: false,
        showSendToCloud: false,
        showTips: false,
        displayModeBar: target.closest(".signal") ? false : "hover",
        modeBarButtonsToRemove: ["select2d", "lasso2d"],
      };
      // A copy of the layout, since Plotly writes into it.
      const chart = data.charts[target.dataset.chart];
      Plotly.newPlot(target, chart.data, structuredClone(chart.layout), config).then(() => {
        target.classList.add("drawn");
        ready(target);
      });
    }
  }, { rootMargin: "200px" });
  all(".chart").forEach((chart) => observer.observe(chart));
}
