# Where IPOPT starts, to find the references of the suite `textbook`. hard_guesses.yaml explains the
# keys. Guesses that look arbitrary are the best of some dozens of random ones.
acrobot:
  guesses:
    - {torque: 6, q: [[0, 0], [1.9, 0.4], [1.2, 0.4], [0.7, 1.4], [4.2, 1.5], [3.1, 0]],
       w: [[0, 0], [-0.2, 0], [0, 0.5], [0.1, -0.6], [0.1, 0.6], [0, 0]]}
    - {torque: [-6, 6, 6, -6, 6, 6, 6, 6], q: [[0, 0], [2.2, -0.6], [0.6, -0.4], [2.8, 0.4], [4.1, 2], [3.1, 0]],
       w: [[0, 0], [0.2, -0.7], [-0.5, 0], [0, 0.6], [0, 0], [0, 0]]}
    - {torque: [-6, -6, 6, 6, -6, 6], q: [[0, 0], [0.9, -0.7], [-0.4, 0.9], [0.9, 1.1], [4.5, -0.6], [3.1, 0]],
       w: [[0, 0], [-0.2, 0.1], [0.3, 0], [0, 0], [0.1, 0.2], [0, 0]]}
catalyst_mixing:
  changes: {time.nodes: 201}
  shaken: 0
  guesses:
    - {blend: [1, 0.2, 0.2, 0.2, 0]}
doorway:
  # The best order, side and nodes in the door that a search over the neighbouring ones found.
  changes:
    constraints.wall: t >= 0
    specs:
      second: always[0, 20] (p[0][0] <= -0.8) and always[21, 24] (abs(p[0][1]) <= 0.2) and always[25, 40] (p[0][0] >= 0.8)
      first: always[0, 12] (p[1][0] >= 0.8) and always[13, 16] (abs(p[1][1]) <= 0.2) and always[17, 40] (p[1][0] <= -0.8)
  guesses:
    - {a: 0, v: [0, 0], p: [[-4, 1, 3, 2], [-2.5, 0.8, 1, 0], [-1.2, 0.7, -1, -0.2], [1, 0, -3, -0.7], [4, 1.5, -4, -1]]}
earth_mars_fuel:
  changes: {time.nodes: 301}
  shaken: 0
  sizes: {angle: 1}
  guesses:
    - {throttle: [0, 0, 0, 1, 0, 0, 1, 1, 1], angle: 0}
    - {throttle: [0, 1, 0], angle: 0}
narrows:
  changes: {time.nodes: 121}
  tolerance: 0.005
  shaken: 1
  guesses:
    - {t: 12, speed: 0.9, turn: 0, heading: [[0, 3.14], [0, 3.14]], x: [[-5, 5], [-2, 3], [1.7, 1.7], [4, -2], [5, -5]],
       y: [[0, 0], [0, 0.3], [-0.5, 0.5], [0, 0], [0, 0]]}
oscillator:
  changes: {time.nodes: 241}
  shaken: 0
  guesses:
    - {t: 24, u: [1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1]}
pendulum:
  guesses:
    - {t: 12, torque: [-1.4, -1.4, 1.4, 1.4, -1.4, -1.4, 1.4, 1.4]}
    - {t: 8.2, torque: [1.4, -1.4, -1.4, 1.4, -1.4, -1.4, -1.4, -1.4, -1.4]}
singular_tracking:
  guesses:
    - {u: 5}
    - {u: [-4, 10, 10, 5, 5]}
