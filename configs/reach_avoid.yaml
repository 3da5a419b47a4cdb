# Reach a goal around one obstacle.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: reach_avoid
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
time: {final: 15, nodes: 16}
initial: {p: [1, 2], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  goal: "[7, 8] <= p <= [8, 9]"
  wall: "[3, 4] <= p <= [5, 6]"
specs:
  safe: always (not wall)
  arrive: eventually goal
objective:
  minimize: integral(sumsq(a))
