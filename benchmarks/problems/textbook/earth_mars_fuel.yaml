# From Earth's orbit to Mars's on the least fuel, with a weak engine that burns and coasts in turn.
# Model-written after the planar minimum-fuel transfer. Earth's orbit has radius 1 and period 2 pi.
vehicle:
  states: {r: 1, radial: 1, tangential: 1, m: 1}
  controls: {throttle: 1, angle: 1}
  parameters: {thrust: 0.012, exhaust: 1}
  dynamics:
    r: radial
    radial: tangential^2 / r - 1 / r^2 + thrust * throttle / m * sin(angle)
    tangential: -radial * tangential / r + thrust * throttle / m * cos(angle)
    m: -thrust * throttle / exhaust
time: {final: 30}
initial: {r: 1, radial: 0, tangential: 1, m: 1}
final: {r: 1.524, radial: 0, tangential: 1 / sqrt(1.524)}
constraints:
  engine: 0 <= throttle <= 1
  steering: -180 deg <= angle <= 180 deg
objective: {minimize: 1 - final(m)}
