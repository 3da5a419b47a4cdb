# Two wheeled robots meet head on between two round piers, and swap places in least time.
# Model-written after the narrow-passage swap of multi-robot planning. Neither can reverse.
vehicle:
  states: {x: 1, y: 1, heading: 1}
  controls: {speed: 1, turn: 1}
  dynamics: {x: speed * cos(heading), y: speed * sin(heading), heading: turn}
  count: 2
time: {final: {min: 5, max: 40}}
initial: {x: [-5, 5], y: 0, heading: [0, 180 deg]}
final: {x: [5, -5], y: 0, heading: [0, 180 deg]}
constraints:
  forward: 0 <= speed <= 1
  steering: -1 <= turn <= 1
  banks: -3 <= y <= 3
  piers: all(norm([x[i], y[i] - 3.15]) >= 3 and norm([x[i], y[i] + 3.15]) >= 3 for i in range(2))
  apart: norm([x[0] - x[1], y[0] - y[1]]) >= 1
objective: {minimize: final(t)}
