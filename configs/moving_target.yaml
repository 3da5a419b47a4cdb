# A drone catches up with a boat and stays over its deck for three seconds, clear of a ferry.
# The boat and the ferry move, so their positions are expressions in the time t.
name: moving_target
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  dynamics:
    p: v
    v: a - 0.02 * norm(v) * v
time: {final: 20, nodes: 41}
initial: {p: [0, 0], v: [0, 0]}
constraints:
  speed: norm(v) <= 9
  push: norm(a) <= 4
define:
  boat: "[40 + 2 * t, 30 + 5 * sin(0.2 * t)]"
  ferry: "[35, 50 - 3 * t]"
specs:
  escort: eventually (always[0s, 3s] (norm(p - boat) <= 1.5))
  clear: always (norm(p - ferry) >= 12)
objective:
  minimize: integral(sumsq(a))
