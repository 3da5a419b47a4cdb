# Numbers from Uzun and Açıkmeşe (arXiv:2606.06896).
vehicle:
  model: quadrotor
  parameters: {drag: 0}
time: {final: 7, semantics: continuous}
initial: {r: [-5, 0, 0], v: 0, T: [0, 0, 9.806]}
final: {r: [5, 0, 0], v: 0, T: [0, 0, 9.806]}
constraints:
  tilt: norm(T[0:2]) <= cos(45 deg) * T[2]
  thrust: norm(T) <= 1.75 * 9.806
  speed: norm(v) <= 6
specs:
  first: always ((-3.25 <= r[0] <= -0.25) implies r[1] <= -2)
  second: always ((0.25 <= r[0] <= 3.25) implies r[1] >= 2)
