# Reach either goal through narrow gaps.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: narrow_passage
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
parameters:
  goals:   # boxes, by their lower and upper corners
    - [7, 8, 8, 9]
    - [9.5, 1.5, 10.5, 2.5]
  walls:
    - [2, 4, 5, 6]
    - [5.5, 3.8, 9, 5.7]
    - [4.6, 0.5, 8, 3.5]
    - [2.2, 6.4, 4.4, 11]
time: {final: 25, nodes: 26}
initial: {p: [3, 3.6], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  inside(box): box[0:2] <= p <= box[2:4]
specs:
  safe: always not any(inside(wall) for wall in walls)
  arrive: eventually any(inside(goal) for goal in goals)
objective:
  minimize: integral(sumsq(a))
