# Dynamic soaring: the least wind in which a bird can repeat a cycle without flapping. The wind aloft
# is a state that never changes (m, kg, s).
vehicle:
  states: {h: 1, v: 1, climb: 1, course: 1, wind: 1}
  controls: {cL: 1, bank: 1}
  parameters: {mass: 8.5, area: 0.65, g: 9.81, layer: 7}
  dynamics:
    h: v * sin(climb)
    v: -drag / mass - g * sin(climb) - shear * cos(climb) * sin(course)
    climb: (lift * cos(bank) / mass - g * cos(climb) + shear * sin(climb) * sin(course)) / v
    course: (lift * sin(bank) / mass - shear * cos(course)) / (v * cos(climb))
    wind: 0
define:
  shear: wind / layer * exp(-h / layer) * v * sin(climb)
  lift: 0.5 * 1.225 * v^2 * area * cL
  drag: 0.5 * 1.225 * v^2 * area * (0.033 + 0.019 * cL^2)
time: {final: {min: 2, max: 12}, nodes: 41}
initial: {h: 1.5, climb: 0}
final: {h: 1.5, climb: 0}
constraints:
  waves: h >= 1.5
  airspeed: v >= 5
  steepness: -70 deg <= climb <= 70 deg
  stall: 0 <= cL <= 1.5
  banking: -80 deg <= bank <= 80 deg
  wings: lift <= 3 * mass * g
  blowing: wind >= 0
  periodic: final([v, course]) == initial([v, course])
objective: {minimize: final(wind)}
