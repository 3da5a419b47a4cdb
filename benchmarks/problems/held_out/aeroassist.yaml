# Turn an orbit's plane by 18 deg in one pass through the air, within a limit on heating, and keep
# the most speed (feet, slugs). After the aeroassisted plane change in Betts' book.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {latitude: 1, h: 1, v: 1, climb: 1, heading: 1}
  controls: {cL: 1, bank: 1}
  parameters: {m: 331.5, area: 125.84, Re: 2.092643e7, mu: 1.40895e16}
  dynamics:
    latitude: v * cos(climb) * sin(heading) / r
    h: v * sin(climb)
    v: -force * (0.032 + 1.4 * cL^2) / m - mu / r^2 * sin(climb)
    climb: (force * cL / m * cos(bank) + (v^2 / r - mu / r^2) * cos(climb)) / v
    heading: force * cL * sin(bank) / (m * v * cos(climb)) - v / r * cos(climb) * cos(heading) * tan(latitude)
define:
  r: Re + h
  rho: 3.3195e-5 * exp(-(h - 100000) / 24138.8)
  force: 0.5 * rho * v^2 * area
time: {final: {min: 800, max: 2000}}
initial: {latitude: 0, h: 365000, v: 25745.704, climb: -0.55 deg, heading: 0}
final: {h: 365000}
constraints:
  altitude: 0 <= h <= 365000
  speed: 20000 <= v <= 28000
  path: -10 deg <= climb <= 10 deg
  lift: 0 <= cL <= 2
  roll: 0 <= bank <= 180 deg
  heating: 17600 * sqrt(rho / 0.0023769) * (v / sqrt(mu / Re))^3.15 <= 800
  plane: final(cos(latitude) * cos(heading)) == cos(18 deg)
objective: {maximize: final(v)}
