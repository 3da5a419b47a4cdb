# A single-track car on saturating tyres rounds the end of an oval in least time (m, kg, N, s).
vehicle:
  states: {x: 1, y: 1, heading: 1, vx: 1, vy: 1, spin: 1, steer: 1}
  controls: {steer_rate: 1, force: 1}
  parameters: {mass: 1500, inertia: 2500, a: 1.2, b: 1.5, front_load: 8175, rear_load: 6540}
  dynamics:
    x: vx * cos(heading) - vy * sin(heading)
    y: vx * sin(heading) + vy * cos(heading)
    heading: spin
    vx: (force - front * sin(steer) - 0.4 * vx^2) / mass + vy * spin
    vy: (front * cos(steer) + rear) / mass - vx * spin
    spin: (a * front * cos(steer) - b * rear) / inertia
    steer: steer_rate
define:
  front: front_load * sin(1.4 * atan2(9 * (steer - atan2(vy + a * spin, vx)), 1))
  rear: rear_load * sin(1.4 * atan2(-11 * atan2(vy - b * spin, vx), 1))
time: {final: {min: 1, max: 60}, nodes: 51}
initial: {x: 0, y: -24, heading: 0, vx: 20, vy: 0, spin: 0, steer: 0}
final: {x: 0, heading: pi}
constraints:
  infield: (x / 55)^2 + (y / 20)^2 >= 1
  barrier: (x / 63)^2 + (y / 28)^2 <= 1
  far_side: final(y) >= 0
  rolling: vx >= 2
  lock: -35 deg <= steer <= 35 deg
  hands: -1 <= steer_rate <= 1
  engine: force * vx <= 1.5e5
  front_grip: (0.55 * force)^2 + front^2 <= front_load^2
  rear_grip: (0.45 * force)^2 + rear^2 <= rear_load^2
objective: {minimize: final(t)}
