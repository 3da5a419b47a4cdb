# Drive 100 m in 10 s on the least energy, within a limit on the motor's current.
# After Sager, Claeys and Messine, as in mintOC, with the relaxed control.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {current: 1, spin: 1, x: 1}
  controls: {u: 1}
  parameters: {V: 150, R: 0.03, Km: 0.27, L: 0.05, wheel: 0.33, gear: 10, M: 250, battery: 0.05}
  dynamics:
    current: (V * u - R * current - Km * spin) / L
    spin: (gear / wheel)^2 / M * (Km * current - wheel / gear * resistance)
    x: speed
define:
  speed: wheel / gear * spin
  resistance: 0.03 * M * 9.81 + 0.5 * 1.293 * 2 * 0.4 * speed^2
time: {final: 10}
initial: {current: 0, spin: 0, x: 0}
final: {x: 100}
constraints:
  switch: -1 <= u <= 1
  motor: -150 <= current <= 150
objective: {minimize: integral(V * u * current + battery * current^2)}
