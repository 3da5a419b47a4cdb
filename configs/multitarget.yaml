# Visit one target from each of five pairs.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: multitarget
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
time: {final: 25, nodes: 26}
initial: {p: [5, 2], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  wall: "[4.9393, 6.4367] <= p <= [6.9393, 8.4367]"
  a1: "[5.4249, 4.9039] <= p <= [6.4249, 5.9039]"
  a2: "[3.8129, 5.813] <= p <= [4.8129, 6.813]"
  b1: "[3.9383, 8.026] <= p <= [4.9383, 9.026]"
  b2: "[8.673, 3.451] <= p <= [9.673, 4.451]"
  c1: "[7.1255, 4.7601] <= p <= [8.1255, 5.7601]"
  c2: "[5.1124, 8.3304] <= p <= [6.1124, 9.3304]"
  d1: "[0.6393, 0.7842] <= p <= [1.6393, 1.7842]"
  d2: "[0.182, 7.4936] <= p <= [1.182, 8.4936]"
  e1: "[7.0034, 7.8301] <= p <= [8.0034, 8.8301]"
  e2: "[8.8076, 7.1924] <= p <= [9.8076, 8.1924]"
specs:
  safe: always (not wall)
  visit_a: eventually (a1 or a2)
  visit_b: eventually (b1 or b2)
  visit_c: eventually (c1 or c2)
  visit_d: eventually (d1 or d2)
  visit_e: eventually (e1 or e2)
objective:
  minimize: integral(sumsq(a))
