# Two robots swap rooms through a doorway that is too narrow for both, and keep a metre apart.
name: two_vehicles
vehicle:
  states: {p1: 2, v1: 2, p2: 2, v2: 2}
  controls: {a1: 2, a2: 2}
  dynamics: {p1: v1, v1: a1, p2: v2, v2: a2}
time: {final: 15, nodes: 31}
initial: {p1: [-4, 1.5], v1: [0, 0], p2: [4, 1.5], v2: [0, 0]}
final: {p1: [4, 1.5], v1: [0, 0], p2: [-4, 1.5], v2: [0, 0]}
constraints:
  speed1: norm(v1) <= 1.2
  speed2: norm(v2) <= 1.2
  push1: norm(a1) <= 1
  push2: norm(a2) <= 1
specs:
  apart: always (norm(p1 - p2) >= 1)
  doorway1: always (abs(p1[0]) < 0.6 implies abs(p1[1]) <= 0.3)
  doorway2: always (abs(p2[0]) < 0.6 implies abs(p2[1]) <= 0.3)
objective:
  minimize: integral(sumsq(a1) + sumsq(a2))
