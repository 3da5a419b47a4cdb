# A 6-DoF quadrotor, two moving targets and three moving gates. Numbers from Uzun and Açıkmeşe (arXiv:2606.06896).
vehicle:
  states: {r: 3, v: 3, roll: 1, pitch: 1, yaw: 1, w: 3}
  controls: {tau: 3, T: 1}
  parameters: {J: [0.07, 0.07, 0.127], g: 9.806}
  dynamics:
    r: v
    v: T * [cos(yaw)*sin(pitch)*cos(roll) + sin(yaw)*sin(roll), sin(yaw)*sin(pitch)*cos(roll) - cos(yaw)*sin(roll), cos(pitch)*cos(roll)] - [0, 0, g]
    roll: w[0] + tan(pitch) * (sin(roll)*w[1] + cos(roll)*w[2])
    pitch: cos(roll)*w[1] - sin(roll)*w[2]
    yaw: (sin(roll)*w[1] + cos(roll)*w[2]) / cos(pitch)
    w: (tau - cross(w, J * w)) / J
time: {final: {min: 1, max: 20}, nodes: 32, semantics: continuous}
initial: {r: [0, -10, 1], v: 0, roll: 0, pitch: 0, w: 0, tau: 0, T: g}
final: {v: 0, roll: 0, pitch: 0, w: 0, tau: 0, T: g}
constraints:
  end_zone: 8 <= final(r[0]) <= 10
  thrust: 0.06 * g <= T <= 1.75 * g
  torque: abs(tau) <= 0.25
  speed: norm(v) <= 20
  altitude: -5 <= r[2] <= 10
  attitude: abs([roll, pitch]) <= 45 deg
  rates: abs(w) <= 100 deg
define:
  d: 3 * (1 - cos(t))
  c1: "[-5, -16 + 11.5 * (1 - cos(pi * t / 5.655)), 1]"
  c2: "[-10, 7 - 11.5 * (1 - cos(pi * t / 4.38)), 1]"
specs:
  target1: eventually (norm(r - c1) <= 0.5)
  target2: eventually (norm(r - c2) <= 0.5)
  gate1: always ((0.5 <= r[0] <= 1.5) implies (-1 - d <= r[1] <= 1 - d))
  gate2: always ((3.5 <= r[0] <= 4.5) implies (-10 - d <= r[1] <= -8 - d))
  gate3: always ((6.5 <= r[0] <= 7.5) implies (-1 + d <= r[1] <= 1 + d))
objective:
  minimize: final(t)
