# Swing a pendulum up in least time, with a seventh of the torque that would hold it level.
# Model-written after the torque-limited pendulum. Each number of swings is a local optimum.
vehicle:
  states: {angle: 1, rate: 1}
  controls: {torque: 1}
  parameters: {m: 1, l: 1, g: 9.81, friction: 0.05}
  dynamics:
    angle: rate
    rate: (torque - friction * rate) / (m * l^2) - g / l * sin(angle)
time: {final: {min: 1, max: 30}, nodes: 81}
initial: {angle: 0, rate: 0}
final: {angle: 180 deg, rate: 0}
constraints:
  motor: -1.4 <= torque <= 1.4
objective: {minimize: final(t)}
