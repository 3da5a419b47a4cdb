# Swing up a pendulum at the end of a turning arm in least time, with a weak motor. After Furuta's
# pendulum in Cazzolato and Prime's equations. The task and the limit on the torque are not theirs.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {arm: 1, angle: 1, w: 2}
  controls: {torque: 1}
  parameters: {L1: 0.278, l1: 0.15, l2: 0.148, m1: 0.3, m2: 0.075, J1: 0.0248, J2: 0.00386, g: 9.81}
  dynamics:
    arm: w[0]
    angle: w[1]
    w: "[M22 * net1 - M12 * net2, M11 * net2 - M12 * net1] / (M11 * M22 - M12^2)"
define:
  M11: J1 + m1 * l1^2 + m2 * L1^2 + M22 * sin(angle)^2
  M12: m2 * L1 * l2 * cos(angle)
  M22: J2 + m2 * l2^2
  net1: torque + m2 * L1 * l2 * sin(angle) * w[1]^2 - M22 * sin(2 * angle) * w[0] * w[1] - 0.0001 * w[0]
  net2: M22 / 2 * sin(2 * angle) * w[0]^2 - m2 * g * l2 * sin(angle) - 0.00028 * w[1]
time: {final: {min: 0.5, max: 10}, nodes: 61}
initial: {arm: 0, angle: 0, w: 0}
final: {arm: 0, angle: 180 deg, w: 0}
constraints:
  motor: -0.4 <= torque <= 0.4
objective: {minimize: final(t)}
