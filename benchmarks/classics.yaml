# Textbook problems of kinds that the generator does not make: kinks in the dynamics, swing-ups,
# free final times.
transfer:                          # raise an orbit on the least fuel
  vehicle:
    states: {r: 2, v: 2, m: 1}
    controls: {T: 2}
    dynamics: {r: v, v: T / m - 3.986e14 * r / norm(r)^3, m: -norm(T) / 3000}
  time: {final: 3200, nodes: 41}
  initial: {r: [7000000, 0], v: [0, 7546], m: 1000}
  constraints: {thrust: norm(T) <= 600, air: norm(r) >= 6.6e6, high: final(norm(r)) >= 8e6}
  objective: {minimize: 1000 - final(m)}
goddard:                           # the highest climb of a sounding rocket, in its usual units
  vehicle:
    states: {h: 1, v: 1, m: 1}
    controls: {T: 1}
    dynamics: {h: v, v: (T - 310 * v^2 * exp(-500 * (h - 1))) / m - 1 / h^2, m: -2 * T}
  time: {final: {min: 0.05, max: 1}, nodes: 41}
  initial: {h: 1, v: 0, m: 1}
  constraints: {thrust: 0 <= T <= 3.5, fuel: m >= 0.6, ground: h >= 1, rising: v >= 0}
  objective: {maximize: final(h) - 1}
mars:                              # powered descent with an engine that cannot idle
  vehicle:
    states: {r: 3, v: 3, m: 1}
    controls: {T: 3}
    dynamics: {r: v, v: "T / m - [0, 0, 3.71]", m: -norm(T) / 2200}
  time: {final: {min: 30, max: 120}, nodes: 31}
  initial: {r: [2000, 0, 1500], v: [80, 30, -75], m: 1905}
  final: {r: [0, 0, 0], v: [0, 0, 0]}
  constraints:
    thrust: 4972 <= norm(T) <= 13260
    glideslope: tan(4 deg) * norm(r[0:2]) <= r[2]
    pointing: cos(60 deg) * norm(T) <= T[2]
  specs:
    slow: always (r[2] < 100 implies norm(v) <= 25)
  objective: {minimize: 1905 - final(m)}
swing:                             # a pendulum too weak to lift itself in one go
  vehicle:
    states: {angle: 1, rate: 1}
    controls: {u: 1}
    dynamics: {angle: rate, rate: u - 9.81 * sin(angle) - 0.1 * rate}
  time: {final: 8, nodes: 33}
  initial: {angle: 0, rate: 0}
  constraints: {motor: abs(u) <= 2.5}
  specs:
    up: eventually (cos(angle) <= -0.98 and abs(rate) <= 0.5)
  objective: {minimize: integral(u^2)}
parking:                           # a car at rest moves sideways
  vehicle:
    states: {p: 2, heading: 1}
    controls: {speed: 1, steer: 1}
    dynamics: {p: "speed * [cos(heading), sin(heading)]", heading: speed * tan(steer) / 2.5}
  time: {final: 15, nodes: 31}
  initial: {p: [0, 0], heading: 0, speed: 0}
  final: {p: [0, 2.5], heading: 0, speed: 0}
  constraints: {pace: abs(speed) <= 2, lock: abs(steer) <= 0.6}
  objective: {minimize: integral(speed^2 + steer^2)}
oscillator:                        # bring Van der Pol's oscillator to rest
  vehicle:
    states: {x: 1, y: 1}
    controls: {u: 1}
    dynamics: {x: y, y: 5 * (1 - x^2) * y - x + u}
  time: {final: 10, nodes: 41}
  initial: {x: 2, y: 0}
  final: {x: 0, y: 0}
  constraints: {force: abs(u) <= 1.5}
  objective: {minimize: integral(x^2 + y^2 + u^2)}
