# An ideal solar sail goes from the Earth's orbit to that of Mars in least time, in Cartesian
# coordinates (m, s).
vehicle:
  states: {r: 2, v: 2}
  controls: {cone: 1}
  parameters: {mu: 1.32712e20, earth: 1.496e11, mars: 2.279e11, push: 8e-4}
  dynamics:
    r: v
    v: (push * earth^2 * cos(cone)^2 * normal - mu * r) / norm(r)^3
define:
  normal: cos(cone) * r + sin(cone) * [-r[1], r[0]]
time: {final: {min: 1e6, max: 2e8}, nodes: 51}
initial: {r: [earth, 0], v: [0, sqrt(mu / earth)]}
constraints:
  sunlit: -90 deg <= cone <= 90 deg
  distance: final(norm(r)) == mars
  circular: final(v) == sqrt(mu / mars^3) * final([-r[1], r[0]])
objective: {minimize: final(t)}
