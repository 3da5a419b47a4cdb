# A spacecraft closes on a station in low orbit, under the Clohessy-Wiltshire equations.
# It starts behind the station and the port faces forward, so it must fly around first.
name: rendezvous
vehicle:
  model: relative_orbit              # r is from the station: upward, along the orbit, across it
  parameters: {mean_motion: n}
parameters:
  n: 0.00113                         # the orbit's rate, rad/s
  port: [0, 1, 0]                    # the docking axis
  half_angle: 15 deg
time: {final: 2400, nodes: 41, hold: zero_order}
initial: {r: [-60, -400, 40], v: [0, 0.1, 0]}
final: {r: [0, 5, 0], v: [0, 0, 0]}
constraints:
  thrusters: norm(a) <= 0.005
  speed: norm(v) <= 0.6
specs:
  cone: always (norm(r) < 100 implies cos(half_angle) * norm(r) <= dot(port, r))
  creep: always (norm(r) < 30 implies norm(v) <= 0.1)
objective:
  minimize: integral(norm(a))        # the fuel, as delta-v in m/s
