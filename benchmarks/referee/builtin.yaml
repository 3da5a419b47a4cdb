# The paper's vehicles, written out again from its equations with the errata of docs/reproduction.md.
quadrotor:
  states: {r: 3, v: 3}
  controls: {T: 3}
  parameters: {mass: 1, drag: 0.05, gravity: 9.806}
  dynamics:
    r: v
    v: T / mass - drag * norm(v) * v - [0, 0, gravity]
rocket:
  states: {m: 1, r: 2, v: 2, theta: 1, omega: 1, delta: 1}
  controls: {T: 3, delta_dot: 1}
  define:
    nose_axis: "[cos(theta), -sin(theta)]"
    side_axis: "[sin(theta), cos(theta)]"
    axial_drag: -0.5 * 1.225 * 545 * norm(v) * 0.0522 * dot(nose_axis, v)
    side_drag: -0.5 * 1.225 * 545 * norm(v) * 0.4068 * dot(side_axis, v)
    engine_force: sum(T) * [cos(theta + delta), -sin(theta + delta)]
  dynamics:
    m: -sum(T) / (330 * 9.806)
    r: v
    v: (engine_force + axial_drag * nose_axis + side_drag * side_axis) / m - [9.806, 0]
    theta: omega
    omega: (-20 * sum(T) * sin(delta) - 10 * side_drag) / (m * (4.5^2 / 4 + 50^2 / 12))
    delta: delta_dot
# Points that move in any number of dimensions.
single_integrator:
  states: {p: dimensions}
  controls: {u: dimensions}
  dynamics: {p: u}
double_integrator:
  states: {p: dimensions, v: dimensions}
  controls: {a: dimensions}
  dynamics: {p: v, v: a}
