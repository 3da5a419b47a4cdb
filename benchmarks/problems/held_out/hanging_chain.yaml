# A chain of length 4 hangs between two posts. The time is the distance along the ground. After COPS.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {height: 1}
  controls: {slope: 1}
  dynamics: {height: slope}
time: {final: 1}
initial: {height: 1}
final: {height: 3}
constraints:
  length: integral(sqrt(1 + slope^2)) == 4
objective: {minimize: integral(height * sqrt(1 + slope^2))}
