# A Boeing 727 aborts its landing in a downburst, and keeps its lowest point as high as it can (feet,
# pounds). After Miele's model and Bulirsch, Montrone and Pesch's problem.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {x: 1, h: 1, v: 1, climb: 1, alpha: 1}
  controls: {u: 1}
  parameters: {m: 150000 / 32.172, g: 32.172, c: 2.02124e-13}
  dynamics:
    x: vx
    h: vh
    v: (T * cos(alpha + 2 deg) - force * cD) / m - g * sin(climb) - ax * cos(climb) - ah * sin(climb)
    climb: ((T * sin(alpha + 2 deg) + force * cL) / m - g * cos(climb) + ax * sin(climb) - ah * cos(climb)) / v
    alpha: u
unknowns:
  lowest: {min: 0, max: 600}
define:
  T: min(0.3825 + 0.2 * t, 1) * (44560 - 23.98 * v + 0.01442 * v^2)
  force: 0.5 * 0.002203 * 1560 * v^2
  cD: 0.1552 + 0.12369 * alpha + 2.4203 * alpha^2
  cL: 0.7125 + 6.0877 * alpha - 9.0277 * max(alpha - 12 deg, 0)^2
  # The burst is 4600 ft wide, and fades over the outer 500 ft on each side.
  entry: min(max(x, 0), 500)
  core: min(max(x, 500), 4100) - 2300
  exit: min(max(4600 - x, 0), 500)
  fade(z): 6e-8 * z^3 - 4e-11 * z^4
  fade_slope(z): 18e-8 * z^2 - 16e-11 * z^3
  sink(z): -8.02881e-8 * z^3 + 6.28083e-11 * z^4
  sink_slope(z): -3 * 8.02881e-8 * z^2 + 4 * 6.28083e-11 * z^3
  bell(z): -51 * exp(-c * z^4)
  bell_slope(z): -4 * c * z^3 * bell(z)
  tailwind: fade(entry) + core / 40 - fade(exit)
  updraft: sink(entry) + bell(core) + sink(exit) - 2 * sink(500)
  vx: v * cos(climb) + tailwind
  vh: v * sin(climb) + updraft * h / 1000
  ax: fade_slope(min(entry, exit)) * vx
  ah: ((sink_slope(entry) + bell_slope(core) - sink_slope(exit)) * vx * h + updraft * vh) / 1000
time: {final: 40, nodes: 81}
initial: {x: 0, h: 600, v: 239.7, climb: -2.249 deg, alpha: 7.353 deg}
final: {climb: 7.431 deg}
constraints:
  above: h >= lowest
  stall: -17.2 deg <= alpha <= 17.2 deg
  pitching: -3 deg <= u <= 3 deg
objective: {maximize: lowest}
