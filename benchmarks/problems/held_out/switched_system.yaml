# Choose when to switch between three nonlinear systems, and their input. After Xu and Antsaklis.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {x: 1, y: 1}
  controls: {u: 1}
  dynamics: {x: x + u * sin(x), y: -y - u * cos(y)}
time: {final: 3}
phases:
  first:
    duration: {min: 0.01, max: 3}
  second:
    duration: {min: 0.01, max: 3}
    dynamics: {x: y + u * sin(y), y: -x - u * cos(x)}
  third:
    duration: {min: 0.01, max: 3}
    dynamics: {x: -x - u * sin(x), y: y + u * cos(y)}
initial: {x: 2, y: 3}
objective:
  minimize: (final((x - 1)^2 + (y + 1)^2) + integral((x - 1)^2 + (y + 1)^2 + u^2)) / 2
