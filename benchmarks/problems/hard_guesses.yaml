# Where IPOPT starts, to find the references of the suite `hard`. See benchmarks/references.py.
#
# guesses   Each gives the final time as `t` if it is free, and for a variable a value, or waypoints
#           spread evenly over time. States without waypoints are simulated under the controls.
# sizes     Typical sizes, for variables whose guess does not show theirs.
# shaken    Fewer shaken starts than usual, where each is slow.
# changes   New values at dotted keys of the problem file, for IPOPT alone.
# tolerance As a share of the reference, where it is not 0.1%.
# refine    False where IPOPT fails on the grid that is twice as fine.
albatross:
  guesses:
    - {t: 7, h: [1.5, 8, 16, 8, 1.5], v: [20, 17, 11, 15, 20], climb: [0, 0.5, 0, -0.5, 0],
       course: [0, -0.9, 0, 0.9, 0], wind: [8, 8], cL: 0.9, bank: [-1, 0, 1, 0, -1]}
    - {t: 5, h: [1.5, 5, 9, 5, 1.5], v: [17, 15, 12, 14, 17], climb: [0, 0.4, 0, -0.4, 0],
       course: [0, -0.6, 0, 0.6, 0], wind: [10, 10], cL: 1.2, bank: [-1, 0, 1, 0, -1]}
chemotherapy:
  sizes: {infusion: 100}
  guesses:
    - {infusion: 22}
    - {infusion: [60, 0, 0, 60, 0, 0, 60, 0]}
    - {infusion: [0, 0, 50, 0, 0, 0, 70, 0]}
    - {infusion: [80, 0, 0, 0, 80, 0, 0, 0, 80, 0, 0, 0, 80, 0]}
    - {infusion: [100, 0, 0, 0, 0, 100, 0, 0, 0, 0, 100, 0, 0, 0, 0, 0, 100]}
    - {infusion: [100, 0, 0, 0, 100, 0, 0, 0, 100, 0, 0, 0, 100, 0, 0, 0, 100]}
    - {infusion: [100, 0, 0, 0, 0, 0, 100, 0, 0, 0, 0, 0, 100]}
    - {infusion: [0, 100, 0, 0, 0, 0, 100, 0, 0, 0, 0, 100, 0, 0, 0, 0, 100]}
climate_economy:
  guesses:
    - {consumption: [7e13, 1.3e14, 3e14, 7e14, 1.7e15], abatement: [0.5, 0.8, 0.9, 0.9]}
epidemic:
  guesses:
    - {distancing: [0.68, 0.5, 0.3, 0.3, 0.35], doses: [3, 3, 0, 0, 0]}
    - {distancing: [0.6, 0.4, 0.1, 0, 0], doses: [3, 3, 0, 0, 0]}
    - {distancing: [0.8, 0.7, 0.3, 0, 0.2], doses: [3, 3, 0, 0, 0]}
gas_pipeline:
  guesses:
    - {discharge: [7e6, 7.3e6, 6.8e6, 7e6], p: [[6.5e6, 6e6, 5.4e6]], flow: 220}
hairpin:
  shaken: 0
  refine: false  # The last two grids on which it succeeds agree to 5e-6.
  sizes: {vy: 1, steer_rate: 1}
  guesses:
    - {t: 8, x: [0, 25, 46, 58, 46, 25, 0], y: [-24, -21, -14, 0, 14, 21, 24],
       heading: [0, 0.2, 0.6, 1.57, 2.5, 2.9, pi], vx: [20, 22, 15, 11, 15, 21, 26], vy: [0, 0],
       spin: [0, 0.2, 0.5, 0.8, 0.5, 0.2, 0], steer: [0, 0.03, 0.1, 0.2, 0.1, 0.03, 0],
       steer_rate: 0, force: [4000, -5000, -4000, 0, 5000, 5000, 5000]}
hydro_cascade:
  guesses:
    - {upper: [1843, 1847, 1843, 1847, 1843], lower: [1791, 1788, 1791, 1788, 1791],
       release: [20, 50, 20, 50, 20], turbine: [0, 70, 0, 70, 0], pump: [30, 0, 30, 0, 30], ramp: 0}
jacketed_reactor:
  guesses:
    - {t: 7000, heat: [4e5, -1e5, -3e5, -2e5, -1e5]}
    - {t: 12000, heat: [2e5, -1.5e5, -1.5e5, -1e5]}
penicillin:
  guesses:
    - {t: 5e5, feed: [1e-5, 8e-5, 6e-5, 6e-5, 6e-5]}
    - {t: 3.5e5, feed: [4e-5, 1.2e-4, 8e-5, 8e-5]}
polymerization:
  shaken: 0
  guesses:
    - {t: 7000, initiator: 5, heating: [0.03, 0.005, 0, 0.002, 0.002, 0.004]}
raman_transfer:
  guesses:
    - {pump: [0, 2e7, 7e7, 1.1e8, 0], stokes: [0, 1.1e8, 7e7, 2e7, 0]}
    - {pump: [0, 8e7, 8e7, 8e7, 0], stokes: [0, 8e7, 8e7, 8e7, 0]}
robot_arm:
  sizes: {w: 5, torque: 200}
  guesses:
    - {t: 1.6, q: [[-1.57, 0], [-1.2, 2], [0, 2], [1.22, 0.35]], w: [0, 0], torque: 0}
    - {t: 1.6, q: [[-1.57, 0], [-0.5, -2], [0.9, -2], [1.22, 0.35]], w: [0, 0], torque: 0}
    - {t: 2.5, q: [[-1.57, 0], [-2.1, 0], [-0.5, -2], [0.9, -2], [1.22, 0.35]], w: [0, 0], torque: 0}
    - {t: 2.5, q: [[-1.57, 0], [-2.1, 0.5], [-1.2, 2], [0, 2], [1.22, 0.35]], w: [0, 0], torque: 0}
slab_furnace:
  guesses:
    - {t: 10000, fuel: [2.5e5, 2.2e5, 2e5, 1.2e5, 4e4]}
    - {t: 16000, fuel: [1.2e5, 1.4e5, 1.5e5, 1.2e5, 5e4]}
solar_sail:
  guesses:
    - {t: 4e7, cone: [0.5, 0.9, 1.1, 0.6]}
    - {t: 5e7, cone: 0.9}
train:
  guesses:
    - {x: [0, 2500, 6200, 9500, 12300, 16000, 18000], v: [0, 28, 30, 20, 28, 26, 0],
       traction: [2e5, 4e4, 0, 4e4, 2e4, 0, 0], brake: [0, 0, 0, 0, 0, 0, 2e5]}
xenon_shutdown:
  sizes: {rods: 1e15}
  guesses:
    - {t: 5e4, flux: [1e18, 1e17, 1e17, 2e17, 3e17, 0], iodine: [2.1e22, 9e21],
       xenon: [2.2e21, 6e21, 6e21, 3e21], rods: 0}
    - {t: 9e4, flux: [1e18, 3e17, 3e17, 3e17, 0], iodine: [2.1e22, 8e21], xenon: [2.2e21, 4e21, 3e21],
       rods: 0}
