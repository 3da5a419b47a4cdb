# Stop a harmonic oscillator in least time. Model-written after Bushaw's problem.
# The closed form has eight switches, and takes 7.5 pi + asin(1 / 32) = 23.5932.
vehicle:
  states: {x: 1, v: 1}
  controls: {u: 1}
  dynamics: {x: v, v: u - x}
time: {final: {min: 1, max: 60}}
initial: {x: 15, v: 0}
final: {x: 0, v: 0}
constraints:
  force: -1 <= u <= 1
objective: {minimize: final(t)}
