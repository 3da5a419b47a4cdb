# A periodic flight: an aircraft that cannot hover passes over three sites on every lap.
# The lap may start anywhere, as long as it ends in the state in which it began.
name: patrol
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  dynamics: {p: v, v: a}
time: {final: 90, nodes: 31}
constraints:
  airspeed: 12 <= norm(v) <= 25
  bank: norm(a) <= 9.81 * tan(30 deg)
  same_place: final(p) == initial(p)
  same_velocity: final(v) == initial(v)
specs:
  dam: eventually (norm(p - [0, 0]) <= 30)
  bridge: eventually (norm(p - [450, 80]) <= 30)
  mast: eventually (norm(p - [150, 380]) <= 30)
objective:
  minimize: integral(sumsq(a))
