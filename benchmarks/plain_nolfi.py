"""The yardstick: the Nolfi workflow as a plain script that writes values only."""

import sys

import numpy as np
import pandas as pd
import pmdarima


def male(path):
    frame = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".")
    frame["Age"] = frame["Age"].str.rstrip("+").astype(int)
    return frame.pivot(index="Age", columns="Year", values="Male")


deaths, exposure, output = sys.argv[1:]
m = male(deaths) / male(exposure)
q = 2 * m / (2 + m)
past, actual = q.loc[:, :2019], q.loc[:, 2020:2023]
n = np.arange(past.shape[1])
base = past.iloc[:, 0]
ratio = past.div(base, axis=0)
decline = (-(np.log(ratio) * n).sum(axis=1) / (n**2).sum()).clip(lower=0)
decay = np.exp(-np.outer(decline, n))
alpha = (ratio * decay).sum() / (decay**2).sum(axis=0)
fitted = pd.DataFrame(np.outer(base, alpha) * decay, past.index, past.columns)
future_alpha = pmdarima.auto_arima(alpha.to_numpy(), seasonal=False).predict(4)
future = np.outer(base, future_alpha) * np.exp(-np.outer(decline, len(n) + np.arange(4)))
gap = (actual - future).abs()
errors = pd.DataFrame(
    {"rmse": (gap**2).mean() ** 0.5, "mae": gap.mean(), "mape": 100 * (gap / actual).mean()}
)
sheets = {"Data": q, "Lambda": decline, "Alpha": alpha, "Fitted": fitted}
sheets |= {"Forecast": pd.DataFrame(future, q.index, actual.columns), "Errors": errors}
with pd.ExcelWriter(output, engine="openpyxl") as writer:
    for name, frame in sheets.items():
        frame.to_excel(writer, sheet_name=name)
