# Where IPOPT starts, to find the references of the suite `held_out`, on which the solver is not tuned.
# hard_guesses.yaml explains the keys, and benchmarks/peers/side_by_side.py the names in phases.
#
# Every optimum in held_out/expected.json is IPOPT's, and the referee has passed its trajectory.
# `recalled` is the published optimum as a model remembered it. It was NOT checked against its source,
# nor were the problems' data and credits, and it scores nothing: a test only asks that the two agree.
# Without `recalled`, the optimum rests on IPOPT's starts alone.
aeroassist:
  recalled: 22043.5
  changes: {time.nodes: 101}
  shaken: 1
  guesses:
    - {t: 1000, latitude: [0, 0, 0.03, 0.1, 0.17], h: [365000, 250000, 115000, 220000, 365000],
       v: [25745, 25800, 24000, 22200, 22040], climb: [-0.01, -0.03, 0, 0.03, 0.02],
       heading: [0, 0, 0.15, 0.3, 0.27], cL: 0.15, bank: [3, 2.5, 1.5, 0.5, 0]}
angiogenesis:
  recalled: 7571.67
  changes: {time.nodes: 201}
  shaken: 0
  guesses:
    - {t: 1.2, dose: [40, 10, 10, 10, 10, 0]}
burn_coast_burn:
  recalled: 0.3995
  changes: {time.nodes: 21}
  shaken: 0
  guesses:
    - {depart: [2.2, 2.2], r_depart: [1, 1.3], vr_depart: [0, 0.3], vt_depart: [1, 0.95],
       accel_depart: [0.1, 0.117], delta_v_depart: [0, 0.24], angle_depart: 0,
       coast: [7.4, 7.4], r_coast: [1.3, 2.5, 3], vr_coast: [0.3, 0], vt_coast: [0.95, 0.5, 0.41],
       accel_coast: [0.117, 0.117], delta_v_coast: [0.24, 0.24], angle_coast: 0,
       arrive: [1.3, 1.3], r_arrive: [3, 3], vr_arrive: [0.02, 0], vt_arrive: [0.41, 0.58],
       accel_arrive: [0.117, 0.13], delta_v_arrive: [0.24, 0.4], angle_arrive: 0}
dionysus:
  recalled: 2718.33
  shaken: 0
  guesses:
    - {p: [1, 1.55], f: [0, 0.15], g: [0, -0.52], h: [0, 0.016], k: [0, 0.118], m: [4000, 2700],
       L: [1.6, 12, 20, 26, 31, 33.76], throttle: 0.4, direction: [[0, 1, 0]]}
double_pendulum:
  # The best that 18 converged random starts found.
  changes: {time.nodes: 81}
  shaken: 0
  guesses:
    - {a: [10, -2, -8, -2, 6, 2, 3, -4, 2, 2, -9], x: [0, 0.2, -0.4, -0.4, -0.1, 0], v: [0, -0.5, -0.9, 0.6, -0.2, 0],
       q: [[-3.1, -3.1], [-3.1, -3.6], [-2.7, -1.1], [-4.9, -0.9], [-1.6, 0.5], [0, 0]],
       w: [[0, 0], [4.9, -0.9], [-4.6, 5.5], [0.6, 0.7], [8.1, -0.5], [0, 0]]}
electric_car:
  recalled: 22777
  changes:
    time.nodes: 401
    # The inner Bezier points of the current, whose limits keep it from ringing between the nodes.
    define.swing: 0.025 / 3 * (V * u - R * current - Km * spin) / L
    constraints.ringing: -150 <= [current - swing, current + swing] <= 150
  shaken: 0
  guesses:
    - {u: 0.5, current: [150, 150, 20, 20, 20, -150], spin: [0, 350, 400, 400, 350, 100], x: [0, 100]}
f8_aircraft:
  recalled: 3.78086
  changes: {time.nodes: 201}
  shaken: 0
  guesses:
    - {t: 3.78, u: [0.05, 0.05, 0.05, 0.05, -0.05, 0.05, 0.05, 0.05, 0.05, 0.05, -0.05, -0.05],
       alpha: [0.47, 0.32, -0.12, -0.47, -0.67, -0.69, -0.35, 0.16, 0.35, 0.26, 0.07, 0.0],
       pitch: [0.0, -0.18, -0.61, -1.05, -1.25, -0.99, -0.47, 0.04, 0.3, 0.24, 0.07, 0.0],
       q: [0.0, -1.0, -1.37, -1.09, 0.14, 1.22, 1.66, 1.19, 0.28, -0.58, -0.37, -0.0]}
free_flyer:
  recalled: 7.91014
  changes: {time.nodes: 201}
  shaken: 1
  guesses:
    - {p: [-10, 0], heading: [1.57, 0], v: [0, 1, 0], spin: [0, -0.2, 0], forward: [1, 0, 0], backward: [0, 0, 1]}
furuta_pendulum:
  # The best that 21 converged random starts found.
  shaken: 2
  guesses:
    - {t: 3.4, torque: [0.4, -0.1, -0.4, -0.3, 0.4, 0.4, -0.4, -0.4, 0.4, 0.4, -0.4],
       arm: [0, 0.6, 1.1, 0.3, -0.5, 0, 0.9, 0.9, -0.2, -0.5, 0],
       angle: [0, -0.3, -0.1, 0.9, 0.9, -0.9, -1.8, -0.4, 1.9, 2.8, 3.1],
       w: [[0, 0], [3, -1], [-1, 2], [-4, 3], [-1, -3], [3, -5], [2, 1], [-2, 7], [-2, 5], [1, 2], [0, 0]]}
hanging_chain:
  recalled: 5.06891
  changes: {time.nodes: 51}
  shaken: 0
  guesses:
    - {slope: [-4, 8]}
lee_ramirez:
  recalled: 6.1516
  shaken: 0
  guesses:
    - {feed: [0, 0, 0, 0.1, 0.8], induce: [0, 0, 0.01, 0.05, 0.5]}
moon_lander:
  recalled: 8.2462
  changes: {time.nodes: 81}
  shaken: 0
  guesses:
    - {t: 4, thrust: [0, 3, 3]}
rayleigh:
  recalled: 44.80444
  changes: {time.nodes: 151}
  shaken: 1
  guesses:
    - {u: [0.8, 0.8, -1, 0, 0]}
singular_regulator:
  recalled: 0.753994
  changes: {time.nodes: 101}
  shaken: 0
  guesses:
    - {u: [-1, 0, 0, 0]}
solar_array:
  changes: {time.nodes: 101}
  shaken: 0
  guesses:
    - {stiffness: 1, torque: [1, 1, -1]}
    - {stiffness: 3, torque: 1}
    - {stiffness: 10, torque: [-1, 1]}
space_station:
  recalled: 3.58688
  changes: {time.nodes: 61}
  shaken: 0
  sizes: {u: 50, h: 10000, w: 0.0001, r: 0.1}
  guesses:
    - {u: -2.8, h: [5000, 0], w: [[0, -0.001136, 0], [0, -0.001136, 0]], r: [[0, 0.153, 0], [0, 0.153, 0]]}
spherical_arm:
  recalled: 9.14138
  changes: {time.nodes: 151}
  shaken: 0
  guesses:
    - {t: 9, q: [[4.5, 0, 0.79], [3.5, 1, 0.6], [4.5, 2.09, 0.79]], w: [0, 0.3, 0], u: [[-1, 1, -1], [1, 0, 1], [-1, -1, -1]]}
spiral:
  recalled: 47.706
  changes: {time.nodes: 201}
  shaken: 1
  guesses:
    - {t: 48, u: [[0, 0.01]]}
switched_system:
  recalled: 5.4399
  changes: {time.nodes: 31}
  guesses:
    - {first: [0.25, 0.25], x_first: [2, 2.2], y_first: [3, 2], u_first: -1,
       second: [0.8, 0.8], x_second: [2.2, 2.5], y_second: [2, -0.5], u_second: -1,
       third: [2, 2], x_third: [2.5, 0.6], y_third: [-0.5, -1.2], u_third: 0}
windshear:
  recalled: 502.156  # Bulirsch, Montrone and Pesch's. For Betts' version, 491.852 is recalled.
  changes: {objective.maximize: final(lowest)}
  shaken: 0
  sizes: {u: 0.05, lowest: 500}
  guesses:
    - {lowest: 450, u: 0, x: [0, 9000], h: [600, 700, 500, 500, 900], v: [240, 220, 180, 220, 250],
       climb: [-0.04, 0.1, 0.15, 0.05, 0.13], alpha: [0.13, 0.15, 0.3, 0.25, 0.15]}
