# Reach either goal through narrow gaps.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: narrow_passage
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
time: {final: 25, nodes: 26}
initial: {p: [3, 3.6], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  goal1: "[7, 8] <= p <= [8, 9]"
  goal2: "[9.5, 1.5] <= p <= [10.5, 2.5]"
  wall1: "[2, 4] <= p <= [5, 6]"
  wall2: "[5.5, 3.8] <= p <= [9, 5.7]"
  wall3: "[4.6, 0.5] <= p <= [8, 3.5]"
  wall4: "[2.2, 6.4] <= p <= [4.4, 11]"
specs:
  safe: always (not (wall1 or wall2 or wall3 or wall4))
  arrive: eventually (goal1 or goal2)
objective:
  minimize: integral(sumsq(a))
