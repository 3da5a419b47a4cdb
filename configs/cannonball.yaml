# The radius that throws an iron ball farthest on 400 kJ: an unknown, and no control.
# The data are from Dymos's documentation. The best range is about 3183 m.
name: cannonball
vehicle:
  states: {r: 1, h: 1, v: 1, gam: 1}
  dynamics:
    r: v * cos(gam)
    h: v * sin(gam)
    v: -0.25 * rho * v^2 * pi * radius^2 / m - 9.80665 * sin(gam)
    gam: -9.80665 / v * cos(gam)
unknowns:
  radius: {min: 0.01, max: 0.1}
define:
  m: 4 / 3 * pi * 7870 * radius^3
  rho: 1.225 * (1 - 2.25577e-5 * h)^4.2559
time: {final: {min: 10, max: 200}}
initial: {r: 0, h: 0}
final: {h: 0}
constraints:
  energy: initial(0.5 * m * v^2) <= 400e3
objective: {maximize: final(r)}
