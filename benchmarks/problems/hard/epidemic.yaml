# A year of weekly distancing and vaccination in 60 million people, within the hospitals' beds and a
# stock of doses (people, dollars, s).
vehicle:
  states: {susceptible: 1, exposed: 1, infectious: 1, admitted: 1}
  controls: {distancing: 1, doses: 1}
  parameters: {people: 6e7, day: 86400}
  dynamics:
    susceptible: -infections - 0.9 * doses * susceptible / people
    exposed: infections - exposed / (4 * day)
    infectious: exposed / (4 * day) - infectious / (5 * day)
    admitted: 0.02 * infectious / (5 * day) - admitted / (10 * day)
define:
  season: 1 + 0.2 * cos(2 * pi * t / (364 * day))
  infections: 0.5 / day * season * (1 - distancing) * susceptible * infectious / people
time: {final: 364 * day, nodes: 53, hold: zero_order}
initial: {susceptible: 5.99e7, exposed: 5e4, infectious: 4e4, admitted: 500}
constraints:
  rules: 0 <= distancing <= 0.8
  clinics: 0 <= doses <= 3
  beds: admitted <= 3e4
  stock: integral(doses) <= 4e7
  contained: final(exposed + infectious) <= 1e5
objective:
  minimize: integral(3e9 * distancing^2 + 1e4 * admitted) / day
