# Bring an F-8 back from a high angle of attack in least time. The elevator is bang-bang, and there
# are many local optima. After Garrard and Jordan's model and Kaya and Noakes's problem, as in mintOC.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {alpha: 1, pitch: 1, q: 1}
  controls: {u: 1}
  dynamics:
    alpha: -0.877 * alpha + q - 0.088 * alpha * q + 0.47 * alpha^2 - 0.019 * pitch^2 - alpha^2 * q
      + 3.846 * alpha^3 - 0.215 * u + 0.28 * alpha^2 * u + 0.47 * alpha * u^2 + 0.63 * u^3
    pitch: q
    q: -4.208 * alpha - 0.396 * q - 0.47 * alpha^2 - 3.564 * alpha^3 - 20.967 * u
      + 6.265 * alpha^2 * u + 46 * alpha * u^2 + 61.4 * u^3
time: {final: {min: 1, max: 10}}
initial: {alpha: 0.4655, pitch: 0, q: 0}
final: {alpha: 0, pitch: 0, q: 0}
constraints:
  elevator: -0.05236 <= u <= 0.05236
objective: {minimize: final(t)}
