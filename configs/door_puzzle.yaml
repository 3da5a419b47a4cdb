# Fetch each key before passing its door.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: door_puzzle
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
parameters:
  walls:   # boxes, by their lower and upper corners
    - [8, -0.01, 15.01, 4]
    - [8, 6, 15.01, 10.01]
    - [3.5, -0.01, 5, 2.5]
    - [-0.01, 4, 2.5, 6]
    - [3.5, 7.5, 5, 10.01]
time: {final: 25, nodes: 26}
initial: {p: [6, 1], v: [0, 0]}
constraints:
  arena: 0 <= p <= [15, 10]
  speed: -2 <= v <= 2
  push: -0.5 <= a <= 0.5
define:
  goal: "[14.1, 4.1] <= p <= [14.9, 5.9]"
  door1: "[12.8, 3.99] <= p <= [14, 6.01]"
  door2: "[11.5, 3.99] <= p <= [12.7, 6.01]"
  key1: "[1, 1] <= p <= [2, 2]"
  key2: "[1, 8] <= p <= [2, 9]"
  inside(box): box[0:2] <= p <= box[2:4]
specs:
  safe: always not any(inside(wall) for wall in walls)
  first: (not door1) until key1
  second: (not door2) until key2
  arrive: eventually goal
objective:
  minimize: integral(sumsq(a))
