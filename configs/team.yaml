# Four robots, stated once, pass a gap in a wall one at a time and each reach their own goal.
# The geometry is from Sun, Chen, Mitra and Fan (RA-L 2022).
name: team
vehicle: {model: single_integrator, count: 4}
time: {final: 5, nodes: 26, hold: zero_order}
parameters:
  goals: [[2, 3.5], [4, 3.5], [6, 3.5], [8, 3.5]]
  walls: [[-0.42, 1.53, 4.42, 2.47], [4.58, 1.53, 10.42, 2.47]]
initial: {p: [[2, 0.5], [4, 0.5], [6, 0.5], [8, 0.5]]}
define:
  at_goal(i, j, reach): abs(p[i] - goals[j]) <= reach
constraints:
  room: all([0.47, 0.47] <= p[i] <= [9.53, 3.53] for i in range(4))
  speed: all(norm(u[i], 1) <= 3 for i in range(4))
specs:
  arrive: all(eventually at_goal(i, i, 0.4) for i in range(4))
  own_goal_only: always not any(at_goal(i, j, 0.92) for i in range(4) for j in range(4) if i != j)
  clear: always not any(w[0:2] <= p[i] <= w[2:4] for w in walls for i in range(4))
  apart: always all(norm(p[i] - p[j]) >= 0.4 for i, j in pairs(4))
objective: {minimize: integral(sumsq(u))}
