# Out to x >= 4 for two seconds, and back, in the least time. It brakes all through the dwell.
vehicle: {states: {x: 1, v: 1}, controls: {a: 1}, dynamics: {x: v, v: a}}
time: {final: {min: 1, max: 30}, semantics: continuous}
initial: {x: 0, v: 0}
final: {x: 0, v: 0}
constraints: {push: abs(a) <= 1}
specs:
  dwell: eventually always[0s, 2s] (x >= 4)
objective: {minimize: final(t)}
