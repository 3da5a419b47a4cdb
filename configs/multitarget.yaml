# Visit one target from each of five pairs.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: multitarget
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
parameters:
  targets:   # pairs of unit squares, by their lower corners
    - [5.4249, 4.9039, 3.8129, 5.813]
    - [3.9383, 8.026, 8.673, 3.451]
    - [7.1255, 4.7601, 5.1124, 8.3304]
    - [0.6393, 0.7842, 0.182, 7.4936]
    - [7.0034, 7.8301, 8.8076, 7.1924]
time: {final: 25, nodes: 26}
initial: {p: [5, 2], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  wall: "[4.9393, 6.4367] <= p <= [6.9393, 8.4367]"
  at(corner): corner <= p <= corner + 1
specs:
  safe: always (not wall)
  visit: all(eventually (at(pair[0:2]) or at(pair[2:4])) for pair in targets)
objective:
  minimize: integral(sumsq(a))
