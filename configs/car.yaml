# A car collects a parcel at walking pace, rounds a pond and parks, in the least time.
name: car
vehicle:
  states: {p: 2, heading: 1, speed: 1}
  controls: {pedal: 1, steer: 1}
  dynamics:
    p: speed * [cos(heading), sin(heading)]
    heading: speed * tan(steer) / wheelbase
    speed: pedal
parameters:
  wheelbase: 2.7
  parcel: [25, 15]
  pond: [42, 6]
time:
  final: {min: 5, max: 40}
  nodes: 31
initial: {p: [0, 0], heading: 0, speed: 0}
final: {p: [60, 0], heading: 0, speed: 0}
constraints:
  speed_range: 0 <= speed <= 12
  pedal_range: -4 <= pedal <= 2.5
  lock: abs(steer) <= 30 deg
  grip: abs(speed^2 * tan(steer) / wheelbase) <= 4
specs:
  collect: eventually (norm(p - parcel) <= 1.5 and speed <= 1.5)
  dry: always (norm(p - pond) >= 6)
objective:
  minimize: final(t)
