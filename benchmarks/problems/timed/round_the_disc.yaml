# Two tangents and an arc.
vehicle: {model: single_integrator}
time: {final: {min: 1, max: 30}, semantics: continuous}
initial: {p: [-4, 0]}
final: {p: [4, 0]}
constraints: {speed: norm(u) <= 1}
specs:
  clear: always (norm(p) >= 2)
objective: {minimize: final(t)}
