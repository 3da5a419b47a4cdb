# Triple the radius of a circular orbit with two finite burns, on the least delta-v.
# After Enright and Conway, as in the examples of Dymos.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {r: 1, vr: 1, vt: 1, accel: 1, delta_v: 1}
  controls: {angle: 1}
  parameters: {exhaust: 1.5}
  dynamics:
    r: vr
    vr: vt^2 / r - 1 / r^2 + accel * sin(angle)
    vt: -vr * vt / r + accel * cos(angle)
    accel: accel^2 / exhaust
    delta_v: accel
phases:
  depart:
    duration: {min: 0.5, max: 10}
    constraints: {steering: -30 deg <= angle <= 30 deg}
  coast:
    duration: {min: 0.5, max: 50}
    dynamics: {vr: vt^2 / r - 1 / r^2, vt: -vr * vt / r, accel: 0, delta_v: 0}
    constraints: {steering: angle == 0}
  arrive:
    duration: {min: 0.5, max: 10}
    constraints: {steering: -90 deg <= angle <= 90 deg}
initial: {r: 1, vr: 0, vt: 1, accel: 0.1, delta_v: 0}
final: {r: 3, vr: 0, vt: sqrt(1 / 3)}
objective: {minimize: final(delta_v)}
