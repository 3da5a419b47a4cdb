# Ramsey growth with carbon emissions and a cap on warming, over two centuries. Utility is
# -1 / consumption (dollars, kg of carbon, K, years).
vehicle:
  states: {capital: 1, carbon: 1, T: 1}
  controls: {consumption: 1, abatement: 1}
  parameters: {old_carbon: 5.9e14, old_T: 287}
  dynamics:
    capital: net - consumption - 0.08 * capital
    carbon: 0.06 * exp(-0.01 * t) * (1 - abatement) * gross - (carbon - old_carbon) / 200
    T: (old_T + 3 * log(carbon / old_carbon) / log(2) - T) / 30
define:
  gross: 1e14 * exp(0.012 * t) * (capital / 3e14)^0.3
  net: gross * (1 - 0.08 * exp(-0.005 * t) * abatement^3) / (1 + 0.003 * (T - old_T)^2)
time: {final: 200, nodes: 51}
initial: {capital: 3e14, carbon: 8.7e14, T: 288.2}
constraints:
  eating: consumption >= 0
  share: 0 <= abatement <= 1
  cap: T <= 289
  bequest: final(capital) >= 2 * final(gross)
objective:
  minimize: integral(exp(-0.015 * t) * 1e14 / consumption)
