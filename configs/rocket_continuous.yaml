# The landing of rocket.yaml (Uzun et al., arXiv:2405.10996), true at every instant. The optimizer
# chooses the nodes, so two engines cut off at the moment that the speed passes 35 m/s.
name: rocket_continuous
vehicle: {model: rocket}
time: {final: 20, hold: {T: zero_order}}
initial: {m: 100000, r: [500, 100], v: [-85, 0], theta: 90 deg, omega: 0, delta: 0}
final: {r: [0, 0], v: [0, 0], theta: 0, omega: 0}
constraints:
  ground: r[0] >= 0
  gimbal: abs(delta) <= 10 deg
  gimbal_rate: abs(delta_dot) <= 15 deg
  thrust: "[880e3, 0, 0] <= T <= 2200e3"
define:
  gentle: norm(v) <= 20 and abs(theta) <= 5 deg and abs(omega) <= 2.5 deg and abs(delta) <= 1 deg
  in_cone: abs(r[1]) <= r[0] * tan(5 deg)
specs:
  three_engines: always (norm(v) > 35 implies T[1:3] >= 880e3)
  one_engine: always (norm(v) < 35 implies always (T[1:3] == 0 and norm(v) <= 35))
  touchdown: always (r[0] < 100 implies always (gentle and in_cone))
objective: {maximize: final(m)}
