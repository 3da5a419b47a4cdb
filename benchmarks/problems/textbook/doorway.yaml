# Two robots change rooms through a door that admits one at a time, on the least effort.
# Model-written after the doorway problem of multi-robot planning.
vehicle: {model: double_integrator, count: 2}
time: {final: 12, nodes: 41}
initial: {p: [[-4, 1], [3, 2]], v: 0}
final: {p: [[4, 1.5], [-4, -1]], v: 0}
constraints:
  push: -1.5 <= a <= 1.5
  speed: -1.5 <= v <= 1.5
  wall: all(abs(p[i][0]) >= 0.8 or abs(p[i][1]) <= 0.2 for i in range(2))
  apart: norm(p[0] - p[1]) >= 1
objective: {minimize: integral(sumsq(a))}
