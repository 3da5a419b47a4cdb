# A nonlinear problem whose optimal control is nearly singular over most of the time.
# Model-written after Luus's singular control problem.
vehicle:
  states: {x: 1, y: 1, z: 1}
  controls: {u: 1}
  dynamics: {x: y, y: 16 * t - 8 - z * u, z: u}
time: {final: 1, nodes: 81}
initial: {x: 0, y: -1, z: -sqrt(5)}
constraints:
  range: -4 <= u <= 10
objective:
  minimize: integral(x^2 + y^2 + 0.0005 * (y + 16 * t - 8 - 0.1 * z * u^2)^2)
