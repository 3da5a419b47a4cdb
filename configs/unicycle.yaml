# Nonlinear dynamics and a non-convex keep-out.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: unicycle
vehicle:
  states: {p: 2, heading: 1}
  controls: {speed: 1, turn: 1}
  dynamics:
    p: speed * [cos(heading), sin(heading)]
    heading: turn
time: {final: 1.5, nodes: 16}
initial: {p: [1, 2], heading: 0}
constraints:
  speed_range: 0 <= speed <= 10
  turn_range: abs(turn) <= 5
specs:
  safe: always (norm(p - [3.5, 5]) >= 1.5)
  arrive: eventually (norm(p - [7.5, 8.5]) <= 0.75)
objective:
  minimize: integral(speed^2 + turn^2)
