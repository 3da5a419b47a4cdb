# A rigid-body quadrotor with quaternion attitude flies through three gates in order.
name: gates
vehicle:
  states: {r: 3, v: 3, q: 4, w: 3}   # q turns the body frame into the world's, scalar part first
  controls: {f: 4}                   # thrust of the front, left, rear and right rotor
  dynamics:
    r: v
    v: rotate(q, [0, 0, sum(f) / mass]) - drag * v - [0, 0, g]
    q: quaternion_product(q, [0, w]) / 2
    w: (torque - cross(w, inertia * w)) / inertia
parameters:
  mass: 1.2
  inertia: [0.015, 0.015, 0.027]
  arm: 0.2
  twist: 0.016                       # a rotor's yaw torque over its thrust
  drag: 0.2
  g: 9.81
time: {final: 8, nodes: 41}
initial: {r: [0, 0, 1], v: [0, 0, 0], q: [1, 0, 0, 0], w: [0, 0, 0]}
final: {r: [0, 4, 1], v: [0, 0, 0], q: [null, 0, 0, 0], w: [0, 0, 0]}
constraints:
  rotors: 0 <= f <= 6
  tilt: norm(q[1:3]) <= sin(45 deg / 2)
  body_rates: abs(w) <= 3
  floor: r[2] >= 0.5
define:
  torque: "[arm * (f[1] - f[3]), arm * (f[2] - f[0]), twist * (f[0] - f[1] + f[2] - f[3])]"
  # Near a gate's centre, and crossing it the right way.
  gate1: norm(r - [3, -1, 2]) <= 0.3 and v[0] >= 1
  gate2: norm(r - [6, 2, 3]) <= 0.3 and v[1] >= 1
  gate3: norm(r - [3, 5, 1.5]) <= 0.3 and v[0] <= -1
specs:
  course: eventually (gate1 and eventually (gate2 and eventually gate3))
objective:
  minimize: integral(sumsq(f - mass * g / 4) + 0.1 * sumsq(w))
