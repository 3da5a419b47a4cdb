# A problem file of version 1.0, which every later version must read. Never change it.
name: every_key
vehicle:
  states: {p: 2}
  controls: {u: 2}
  dynamics: {p: u + wind}
  parameters: {wind: [0.1, 0]}
  units: {p: m, u: m/s}
parameters: {goal: [5, 0], bank: 30 deg}
time: {final: {min: 2, max: 9}, nodes: 11, hold: zero_order, between_nodes: [keep_out]}
initial: {p: [-5, 0]}
final: {p: [5, null]}
constraints:
  keep_out: norm(p) >= 0.5
  box: [-3, -3] <= u <= [3, 3]
  budget: integral(sumsq(u)) <= 40
define:
  there: norm(p - goal) <= 0.1
specs:
  arrive: (p[1] >= -1) until[1,10] there
objective:
  minimize: final(t) - 0.1 * robustness(arrive)
guess: {p: [[-5, 0], [0, 1], goal]}
robustness: {measure: gmsr, eps: 1e-8, p: 1, kappa: 25, until: closed}
solver:
  name: [MOSEK, CLARABEL]
  options: {}
  method: auto
  max_iterations: 200
  time_limit: 30
  seed: 1
  scales: {p: 10}
  weights: {proximal: 1}
  without: [restarts]
plot: {position: p}
