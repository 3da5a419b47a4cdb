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
# The other built-in vehicles, from their descriptions in docs/problem-file.md.
bicycle:
  states: {p: 2, heading: 1, speed: 1}
  controls: {acceleration: 1, steer: 1}
  parameters: {wheelbase: 2.7}
  dynamics:
    p: "[speed * cos(heading), speed * sin(heading)]"
    heading: speed / wheelbase * tan(steer)
    speed: acceleration
relative_orbit:
  states: {r: 3, v: 3}
  controls: {a: 3}
  parameters: {mean_motion: 0.00113}
  dynamics:
    r: v
    v: a + mean_motion^2 * [3, 0, -1] * r - 2 * cross([0, 0, mean_motion], v)
quadrotor_6dof:
  states: {r: 3, v: 3, q: 4, omega: 3}
  controls: {thrust: 1, torque: 3}
  parameters: {mass: 1, inertia: [0.01, 0.01, 0.02], gravity: [0, 0, -9.806]}
  dynamics:
    r: v
    v: gravity + thrust / mass * rotate(q, [0, 0, 1])
    q: 0.5 * quaternion_product(q, [0, omega])
    omega: (torque + cross(inertia * omega, omega)) / inertia
rocket_6dof:
  states: {m: 1, r: 3, v: 3, q: 4, omega: 3}
  controls: {T: 3}
  parameters: {specific_impulse: 300, inertia: [4000, 4000, 2500], thrust_arm: 1, gravity: [0, 0, -9.806]}
  dynamics:
    m: -norm(T) / specific_impulse / 9.80665
    r: v
    v: gravity + rotate(q, T / m)
    q: 0.5 * quaternion_product(q, [0, omega])
    omega: (cross([0, 0, -thrust_arm], T) + cross(inertia * omega, omega)) / inertia
