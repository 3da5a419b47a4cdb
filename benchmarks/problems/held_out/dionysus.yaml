# From Earth to the asteroid Dionysus in five turns and 3534 days, on the least fuel. After Taheri,
# Kolmanovsky and Atkins. The states are equinoctial elements, in AU, with mu = 1 and the mass in kg.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {p: 1, f: 1, g: 1, h: 1, k: 1, L: 1, m: 1}
  controls: {throttle: 1, direction: 3}
  parameters:
    day: 1 / 58.13244
    thrust: 0.32 / 0.00593008
    exhaust: 3000 * 9.80665 / 29784.69
  dynamics:
    p: 2 * p / w * a[1]
    f: a[0] * sin(L) + ((w + 1) * cos(L) + f) / w * a[1] - z * g / w * a[2]
    g: -a[0] * cos(L) + ((w + 1) * sin(L) + g) / w * a[1] + z * f / w * a[2]
    h: (1 + h^2 + k^2) * cos(L) / (2 * w) * a[2]
    k: (1 + h^2 + k^2) * sin(L) / (2 * w) * a[2]
    L: w^2 / p^1.5 + z / w * a[2]
    m: -thrust * throttle / exhaust
define:
  w: 1 + f * cos(L) + g * sin(L)
  z: h * sin(L) - k * cos(L)
  a: sqrt(p) * thrust * throttle / m * direction / norm(direction)
time: {final: 3534 * day, nodes: 151}
initial: {p: 0.999709, f: -0.003767, g: 0.016287, h: -0.000008, k: 0.000001, L: 1.595522, m: 4000}
final: {p: 1.553719, f: 0.153029, g: -0.519948, h: 0.016183, k: 0.11814, L: 2.347943 + 10 * pi}
constraints:
  engine: 0 <= throttle <= 1
  unit: sumsq(direction) == 1
objective: {maximize: final(m)}
