# Regulate a double integrator with no charge for the control, which is bang and then singular.
# After Jacobson, Gershwin and Lele, as in Luus' book.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {x: 1, v: 1}
  controls: {u: 1}
  dynamics: {x: v, v: u}
time: {final: 5}
initial: {x: 0, v: 1}
constraints:
  force: -1 <= u <= 1
objective: {minimize: integral(x^2 + v^2)}
