# Choose the stiffness of a flexible solar array, and its actuator's torque, to turn it farthest.
# After Herber and Allison's simple strain-actuated solar array, a test of co-design.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {angle: 1, rate: 1}
  controls: {torque: 1}
  dynamics: {angle: rate, rate: torque - stiffness * angle}
unknowns:
  stiffness: {min: 0, max: 20}
time: {final: 2}
initial: {angle: 0, rate: 0}
final: {rate: 0}
constraints:
  actuator: -1 <= torque <= 1
objective: {maximize: final(angle)}
