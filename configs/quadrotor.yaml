# The quadrotor of Uzun et al. (arXiv:2405.10996, section 4.2): fly slowly until docked at a
# charging station for 11 nodes, and then on to the goal.
name: quadrotor
vehicle:
  model: quadrotor
  parameters: {mass: 1.0, drag: 0.05}   # the paper prints 0.5; its results use 0.05
parameters:
  station: [1.25, 2, 2]
  max_tilt: 10 deg
time: {final: 20, nodes: 21}
initial: {r: [0, 0, 0], v: [0, 0, 0], T: [0, 0, 9.806]}
final: {r: [8, 0, 0], v: [0, 0, 0], T: [0, 0, 9.806]}
constraints:
  speed: norm(v) <= 2
  thrust: norm(T) <= 10.3
  tilt: cos(max_tilt) * norm(T) <= T[2]
define:
  slow: norm(v) <= 1
  docked: norm(r - station) <= 0.2
specs:
  charge: (always[0,10] slow) until (always[0,10] docked)
objective:
  maximize: robustness(charge)
robustness: {measure: gmsr, eps: 1e-8, p: 1}
solver:
  name: [ECOS, CLARABEL]   # the first that is installed; or MOSEK, with a licence
