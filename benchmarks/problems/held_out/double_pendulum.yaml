# Swing up a double pendulum on a cart that has a short rail, on the least effort. The angles are
# from upright. After the rig of Graichen, Treuer and Zeitz, whose paper has no such objective.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {x: 1, v: 1, q: 2, w: 2}
  controls: {a: 1}
  parameters: {l1: 0.323, a1: 0.2145, a2: 0.223, m1: 0.853, m2: 0.51, J1: 0.0126, J2: 0.0185, d: 0.005, g: 9.81}
  dynamics:
    x: v
    v: a
    q: w
    w: "[M22 * net1 - M12 * net2, M11 * net2 - M12 * net1] / (M11 * M22 - M12^2)"
define:
  M11: J1 + m1 * a1^2 + m2 * l1^2
  M12: m2 * l1 * a2 * cos(q[0] - q[1])
  M22: J2 + m2 * a2^2
  whirl: m2 * l1 * a2 * sin(q[0] - q[1])
  net1: (m1 * a1 + m2 * l1) * (g * sin(q[0]) + a * cos(q[0])) - whirl * w[1]^2 - d * (2 * w[0] - w[1])
  net2: m2 * a2 * (g * sin(q[1]) + a * cos(q[1])) + whirl * w[0]^2 - d * (w[1] - w[0])
time: {final: 2.2}
initial: {x: 0, v: 0, q: -180 deg, w: 0}
final: {x: 0, v: 0, q: 0, w: 0}
constraints:
  rail: -0.7 <= x <= 0.7
  speed: -2.2 <= v <= 2.2
  drive: -20 <= a <= 20
objective: {minimize: integral(a^2)}
