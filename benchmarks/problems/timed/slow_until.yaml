# A speed limit that ends at x = 3.
vehicle: {states: {x: 1, v: 1}, controls: {a: 1}, dynamics: {x: v, v: a}}
time: {final: {min: 1, max: 30}, semantics: continuous}
initial: {x: 0, v: 0}
final: {x: 10, v: 0}
constraints: {push: abs(a) <= 1}
specs:
  town: (v <= 1) until (x >= 3)
objective: {minimize: final(t)}
