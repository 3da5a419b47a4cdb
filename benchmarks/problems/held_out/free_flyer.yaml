# A planar robot with two jets moves and turns on the least fuel. Each jet's thrust is the difference
# of two parts that are not negative. After Sakawa's free-flying robot, as in Betts' book.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {p: 2, heading: 1, v: 2, spin: 1}
  controls: {forward: 2, backward: 2}
  dynamics:
    p: v
    heading: spin
    v: "sum(thrust) * [cos(heading), sin(heading)]"
    spin: 0.2 * (thrust[0] - thrust[1])
define:
  thrust: forward - backward
time: {final: 12}
initial: {p: [-10, -10], heading: 90 deg, v: 0, spin: 0}
final: {p: 0, heading: 0, v: 0, spin: 0}
constraints:
  push: forward >= 0
  pull: backward >= 0
  jets: forward + backward <= 1
objective: {minimize: integral(sum(forward + backward))}
