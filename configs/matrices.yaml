# A linear model given by its matrices, and the gentlest push that moves it.
# The least peak is 1. With `maximize: margin(calm)` in its place, the objective is 9.
name: matrices
vehicle:
  states: {x: 2}
  controls: {u: 1}
  dynamics: {x: A @ x + B * u}
parameters:
  A: [[0, 1], [0, 0]]
  B: [0, 1]
time: {final: 2, nodes: 21, hold: zero_order}
initial: {x: 0}
final: {x: [1, 0]}
specs: {calm: always (abs(u) <= 10)}
objective: {minimize: peak(abs(u))}
