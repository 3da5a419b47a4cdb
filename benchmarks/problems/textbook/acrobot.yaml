# Swing up two links that have a motor at the elbow only, on the least effort.
# Model-written after the acrobot. The links are uniform rods of 1 kg and 1 m.
vehicle:
  states: {q: 2, w: 2}
  controls: {torque: 1}
  parameters: {g: 9.81}
  dynamics:
    q: w
    w: "[M22 * net1 - M12 * net2, M11 * net2 - M12 * net1] / (M11 * M22 - M12^2)"
define:
  M11: 5 / 3 + cos(q[1])
  M12: 1 / 3 + cos(q[1]) / 2
  M22: 1 / 3
  hang: g / 2 * sin(q[0] + q[1])
  net1: sin(q[1]) / 2 * w[1] * (2 * w[0] + w[1]) - 1.5 * g * sin(q[0]) - hang
  net2: torque - sin(q[1]) / 2 * w[0]^2 - hang
time: {final: 4, nodes: 61}
initial: {q: 0, w: 0}
final: {q: [180 deg, 0], w: 0}
constraints:
  motor: -6 <= torque <= 6
objective: {minimize: integral(torque^2)}
