# A two-link arm lifts a load past a beam in least time. Its shoulder is too weak to hold the load at
# full reach. The masses sit at the elbow and the hand (m, kg, N m, s).
vehicle:
  states: {q: 2, w: 2}
  controls: {torque: 2}
  parameters: {m1: 12, m2: 20, l1: 0.8, l2: 0.7, g: 9.81}
  dynamics:
    q: w
    w: "[M22 * net1 - M12 * net2, M11 * net2 - M12 * net1] / (M11 * M22 - M12^2)"
define:
  M22: m2 * l2^2 + 1
  M12: m2 * l2^2 + m2 * l1 * l2 * cos(q[1])
  M11: (m1 + m2) * l1^2 + m2 * l2^2 + 2 * m2 * l1 * l2 * cos(q[1]) + 3
  swing: m2 * l1 * l2 * sin(q[1])
  hang: m2 * g * l2 * cos(q[0] + q[1])
  net1: torque[0] + swing * w[1] * (2 * w[0] + w[1]) - (m1 + m2) * g * l1 * cos(q[0]) - hang
  net2: torque[1] - swing * w[0]^2 - hang
  hand: l1 * [cos(q[0]), sin(q[0])] + l2 * [cos(q[0] + q[1]), sin(q[0] + q[1])]
time: {final: {min: 0.1, max: 20}, nodes: 51}
initial: {q: [-90 deg, 0], w: 0}
final: {q: [70 deg, 20 deg], w: 0}
constraints:
  motors: "[-330, -150] <= torque <= [330, 150]"
  joints: "[-150 deg, -150 deg] <= q <= [150 deg, 150 deg]"
  gears: -6 <= w <= 6
  beam: sumsq(hand - [1.4, 0]) >= 0.45^2
objective: {minimize: final(t)}
