# The rocket landing of Uzun et al. (arXiv:2405.10996, section 4.3): flip from belly-first to
# upright, and land on the least fuel. Speed cuts two of the three engines, and altitude
# tightens the limits for touchdown. r and v are (altitude, downrange).
name: rocket
vehicle:
  model: rocket
parameters:
  dry_mass: 85000
  min_thrust: 880e3
  max_thrust: 2200e3
  cutoff_speed: 35
  speed_margin: 0.01      # overlaps `fast` and `slow`, so that one of them always holds
  low_altitude: 100
  glideslope: 5 deg
time: {final: 20, nodes: 21}
initial: {m: 100000, r: [500, 100], v: [-85, 0], theta: 90 deg, omega: 0, delta: 0}
final: {r: [0, 0], v: [0, 0], theta: 0, omega: 0}
constraints:
  fuel: final(m) >= dry_mass
  ground: r[0] >= 0
  gimbal: abs(delta) <= 10 deg
  gimbal_rate: abs(delta_dot) <= 15 deg
  thrust: "[min_thrust, 0, 0] <= T <= max_thrust"
define:
  fast: norm(v) > cutoff_speed - speed_margin
  slow: norm(v) < cutoff_speed
  low: r[0] < low_altitude
specs:
  engine_2_on: always (fast implies T[1] >= min_thrust)
  engine_3_on: always (fast implies T[2] >= min_thrust)
  engine_2_off: always (slow implies always (T[1] == 0))
  engine_3_off: always (slow implies always (T[2] == 0))
  stay_slow: always (slow implies always (norm(v) + speed_margin <= cutoff_speed))
  landing_speed: always (low implies always (norm(v) <= 20))
  tilt_max: always (low implies always (theta <= 5 deg))
  tilt_min: always (low implies always (theta >= -5 deg))
  spin_max: always (low implies always (omega <= 2.5 deg))
  spin_min: always (low implies always (omega >= -2.5 deg))
  gimbal_max: always (low implies always (delta <= 1 deg))
  gimbal_min: always (low implies always (delta >= -1 deg))
  glideslope_max: always (low implies always (r[1] <= r[0] * tan(glideslope)))
  glideslope_min: always (low implies always (r[1] >= -r[0] * tan(glideslope)))
objective:
  maximize: final(m)
solver:
  name: [ECOS, CLARABEL]   # the first that is installed; or MOSEK, with a licence
