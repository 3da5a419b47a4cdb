# A lander with six degrees of freedom flies to a pad on the Moon on the least fuel.
# Each spec is state-triggered: it binds only while its condition holds.
name: landing
vehicle:
  model: rocket_6dof
  parameters: {gravity: [0, 0, -1.62]}
time:
  final: {min: 20, max: 90}
  nodes: 21
initial: {m: 1500, r: [250, 80, 300], v: [-18, 4, -10], q: [1, 0, 0, 0], omega: 0}
final: {r: 0, v: [0, 0, -1], q: [null, 0, 0, null], omega: 0}
define:
  level: rotate(q, [0, 0, 1])[2]     # the cosine of the tilt
constraints:
  throttle: 1.5 kN <= norm(T) <= 6 kN
  gimbal: cos(10 deg) * norm(T) <= T[2]
  tilt: level >= cos(50 deg)
  rates: norm(omega) <= 15 deg
  glideslope: tan(20 deg) * norm(r[0:2]) <= r[2]
specs:
  upright: always (r[2] < 30 implies level >= cos(10 deg))
  gentle: always (norm(r) < 60 implies norm(v) <= 6)
objective:
  maximize: final(m)
