# A train keeps its timetable over 18 km of hills, with a slow section, on the least energy
# (m, kg, N, J, s).
vehicle:
  states: {x: 1, v: 1}
  controls: {traction: 1, brake: 1}
  parameters: {mass: 4.2e5}
  dynamics:
    x: v
    v: (traction - brake - 4500 - 60 * v - 9 * v^2 - 9.81 * mass * slope) / (1.06 * mass)
define:
  slope: 0.003 + 0.003 * sin(x / 1500)
  limit: 40 - 10 * (tanh((x - 9000) / 200) - tanh((x - 11000) / 200))
time: {final: 800, nodes: 61, hold: zero_order}
initial: {x: 0, v: 0}
final: {x: 18000, v: 0}
constraints:
  adhesion: 0 <= traction <= 3e5
  power: traction * v <= 5e6
  brakes: 0 <= brake <= 3.5e5
  forward: v >= 0
  signals: v <= limit
objective:
  minimize: integral(traction * v / 0.85)
