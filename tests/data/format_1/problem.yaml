name: crossing
vehicle:
  states:
    p: 2
  controls:
    u: 2
  dynamics:
    p: u
  units:
    p: m
    u: m/s
time:
  final: 5
  nodes: 6
initial:
  p: [-5, 0]
final:
  p: [5, 0]
constraints:
  keep_out: norm(p) >= 0.5
specs:
  arrive: eventually (p[0] >= 4)
objective:
  minimize: integral(sumsq(u))
