# Problems whose lengths are in any unit: `metre` is 1000 for millimetres and 0.001 for kilometres.
drone:
  vehicle:
    states: {p: 3, v: 3}
    controls: {a: 3}
    dynamics:
      p: v
      v: a - 0.05 / metre * norm(v) * v - [0, 0, 9.81] * metre
  time: {final: 12, nodes: 21}
  initial: {p: [0, 0, 0], v: [0, 0, 0]}
  final: {p: "[20, 0, 0] * metre", v: [0, 0, 0]}
  constraints:
    thrust: norm(a) <= 13 * metre
  specs:
    inspect: eventually (always[0,3] (norm(p - [9, 6, 4] * metre) <= 1 * metre))
    avoid: always (norm(p - [15, 2.5, 2] * metre) >= 2.5 * metre)
  objective:
    minimize: integral(sumsq(a - [0, 0, 9.81] * metre))
car:
  vehicle:
    states: {p: 2, heading: 1, speed: 1}
    controls: {pedal: 1, steer: 1}
    dynamics:
      p: speed * [cos(heading), sin(heading)]
      heading: speed * tan(steer) / (2.7 * metre)
      speed: pedal
  time: {final: 12, nodes: 21}
  initial: {p: [0, 0], heading: 0, speed: 0}
  constraints:
    grip: abs(pedal) <= 2 * metre
    lock: abs(steer) <= 30 deg
  specs:
    arrive: eventually ([28, 16] * metre <= p <= [32, 20] * metre)
    avoid: always (norm(p - [14, 9] * metre) >= 5 * metre)
  objective:
    minimize: integral(pedal^2 + (3 * metre * steer)^2)
rover:
  vehicle:
    states: {p: 2, v: 2}
    controls: {a: 2}
    step: {p: p + v, v: v + a}
  time: {final: 15, nodes: 16}
  initial: {p: "[1, 2] * metre", v: [0, 0]}
  constraints:
    push: abs(a) <= 0.5 * metre
  specs:
    arrive: eventually ([7, 8] * metre <= p <= [8, 9] * metre)
    avoid: always (not ([3, 4] * metre <= p <= [5, 7] * metre))
  objective:
    minimize: integral(sumsq(a))
