# Spiral out to four times the radius in least time, with a weak thrust along each of two axes.
# After Ross, Gong and Sekhavat's low-thrust transfer.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {r: 1, vr: 1, vt: 1}
  controls: {u: 2}
  dynamics:
    r: vr
    vr: vt^2 / r - 1 / r^2 + u[0]
    vt: -vr * vt / r + u[1]
time: {final: {min: 10, max: 100}}
initial: {r: 1, vr: 0, vt: 1}
final: {r: 4, vr: 0, vt: 0.5}
constraints:
  thrusters: -0.01 <= u <= 0.01
objective: {minimize: final(t)}
