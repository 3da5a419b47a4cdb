# An arm that slides through a pivot swings round by 120 deg in least time. After the robot arm of COPS.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {q: 3, w: 3}
  controls: {u: 3}
  parameters: {L: 5}
  dynamics:
    q: w
    w: "u / [L, inertia * sin(q[2])^2, inertia]"
define:
  inertia: ((L - q[0])^3 + q[0]^3) / 3
time: {final: {min: 1, max: 30}}
initial: {q: [4.5, 0, 45 deg], w: 0}
final: {q: [4.5, 120 deg, 45 deg], w: 0}
constraints:
  joints: "[0, -pi, 0] <= q <= [L, pi, pi]"
  motors: -1 <= u <= 1
objective: {minimize: final(t)}
