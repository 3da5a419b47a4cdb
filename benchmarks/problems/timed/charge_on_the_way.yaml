# Numbers from Uzun and Açıkmeşe (arXiv:2604.04245). On these 5 nodes it can be met between them, but not at them.
vehicle:
  model: quadrotor
  parameters: {drag: 0}
time: {final: 10.7649, nodes: 5, semantics: continuous}
initial: {r: [-10, -10, 0], v: 0, T: [0, 0, 9.806]}
final: {r: [10, 10, 0], v: 0, T: [0, 0, 9.806]}
constraints:
  tilt: norm(T[0:2]) <= cos(45 deg) * T[2]
  thrust: norm(T) <= 1.75 * 9.806
  speed: norm(v) <= 20
specs:
  charge: (norm(v) <= 5) until (norm(r - [2.5, -10, 0]) <= 0.2)
