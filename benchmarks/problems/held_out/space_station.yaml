# Turn the space station to an attitude of torque equilibrium, and empty its gyroscopes, without
# propellant (feet, slugs). `r` holds Rodrigues parameters. After Pietz, as in Betts' book.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {w: 3, r: 3, h: 3}
  controls: {u: 3}
  dynamics:
    w: solve(J, torque - u)
    r: turning
    h: u
parameters:
  J: [[2.80701911616e7, 4.822509936e5, -1.71675094448e7],
      [4.822509936e5, 9.5144639344e7, 6.02604448e4],
      [-1.71675094448e7, 6.02604448e4, 7.6594401336e7]]
  orbit: 0.06511 deg
define:
  in_body(e): e + 2 / (1 + sumsq(r)) * (cross(r, cross(r, e)) - cross(r, e))
  down: in_body([0, 0, 1])
  relative: w + orbit * in_body([0, 1, 0])
  turning: (relative + cross(r, relative) + r * dot(r, relative)) / 2
  torque: 3 * orbit^2 * cross(down, J @ down) - cross(w, J @ w + h)
time: {final: 1800}
initial:
  w: [-9.5380685844896e-6, -1.1363312657036e-3, 5.3472801108427e-6]
  r: [2.9963689649816e-3, 1.5334477761054e-1, 3.8359805613992e-3]
  h: 5000
final: {h: 0}
constraints:
  gyroscopes: norm(h) <= 10000
  balanced: final(torque) == 0
  still: final(turning) == 0
objective: {minimize: 1e-6 * integral(sumsq(u))}
