# Rao and Mease's hypersensitive problem: all happens in the first and last ten seconds.
vehicle: {states: {y: 1}, controls: {u: 1}, dynamics: {y: -y^3 + u}}
time: {final: 10000}
initial: {y: 1}
final: {y: 1.5}
objective: {minimize: integral(y^2 + u^2)}
