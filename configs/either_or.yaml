# Dwell in one of two targets, and reach a goal.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: either_or
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
time: {final: 20, nodes: 21}
initial: {p: [2, 2], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  goal: "[7, 8] <= p <= [8, 9]"
  left: "[1, 6] <= p <= [2, 7]"
  right: "[7, 4.5] <= p <= [8, 5.5]"
  wall: "[3, 4] <= p <= [5, 6]"
specs:
  dwell: eventually ((always[0,5] left) or (always[0,5] right))
  safe: always (not wall)
  arrive: eventually goal
objective:
  minimize: integral(sumsq(a))
