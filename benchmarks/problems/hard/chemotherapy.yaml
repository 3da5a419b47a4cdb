# Twelve weeks of a drug against a tumour that turns resistant, while the marrow must keep up the
# white cells (cells, cells/L, mg/L, mg/day, days).
vehicle:
  states: {sensitive: 1, resistant: 1, drug: 1, marrow: 1, white: 1}
  controls: {infusion: 1}
  parameters: {normal: 5e9}
  dynamics:
    sensitive: (growth - 0.5 * effect - 1e-4) * sensitive
    resistant: (growth - 0.06 * effect) * resistant + 1e-4 * sensitive
    drug: infusion / 40 - 0.7 * drug
    marrow: 0.25 * marrow * ((1 - 0.25 * drug) * (normal / white)^0.2 - 1)
    white: 0.25 * (marrow - white)
define:
  growth: 0.004 * log(1e12 / (sensitive + resistant))
  effect: drug^2 / (4 + drug^2)
time: {final: 84, nodes: 57, hold: zero_order}
initial: {sensitive: 3e10, resistant: 1e8, drug: 0, marrow: normal, white: normal}
constraints:
  pump: 0 <= infusion <= 1e4
  peak: drug <= 4
  infection: white >= 1.5e9
  dose: integral(infusion) <= 2000
  recovered: final(white) >= 3e9
objective: {minimize: final(sensitive + resistant)}
