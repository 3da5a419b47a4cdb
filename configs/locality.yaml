# The locality and masking example of Uzun et al. (arXiv:2405.10996, section 4.1). The node
# nearest to the disc cannot reach it. D-GMSR pulls on the others too, and one gets there.
# D-SSR pulls on that node alone, and stalls: try --set robustness.measure=ssr.
name: locality
vehicle:
  states: {x: 2}
  controls: {u: 2}
  step: {x: x + u}
parameters:
  centre: [1.25, -3]
time: {final: 8, nodes: 9}
initial: {x: [0, 0]}
final: {x: [8, 0]}
constraints:
  stride: norm(u) <= 1.5
specs:
  visit: eventually (norm(x - centre) <= 0.2)
objective:
  maximize: robustness(visit)
robustness: {measure: gmsr, eps: 1e-8, p: 1, kappa: 25}
solver: {method: prox_linear}
