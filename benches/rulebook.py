"""Ten rules on a table of invoices with slips, and the same checks in pandera."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pandera.pandas as pa

ROWS = 1_000_000
SLIPS = 1_000
ROWS_PER_DISTRICT = 4

# pandera works in floats, so it needs this much room where the rules are exact.
DUST = 1e-6

RULES: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "total = net + tax": lambda t: near(t.total, t.net + t.tax),
    "tax = 0.2 * net within 0.005": lambda t: near(t.tax, 0.2 * t.net, 0.005),
    "net = nights * rate": lambda t: near(t.net, t.nights * t.rate),
    'tip = 0 if pay is "cash"': lambda t: (t.pay != "cash") | (t.tip == 0),
    "tip <= max(5, 0.25 * total)": lambda t: t.tip <= np.maximum(5, 0.25 * t.total) + DUST,
    "rate > 0": lambda t: t.rate > 0,
    "end >= start": lambda t: t.end >= t.start,
    "nights = end - start": lambda t: t.nights == (t.end - t.start).dt.days,
    "balance = prev(balance) + total by account": lambda t: near(
        t.balance, t.groupby("account").balance.shift() + t.total
    ),
    "sum(percent) = 100 within 0.1 by district": lambda t: near(
        t.groupby("district").percent.transform("sum"), 100, 0.1
    ),
}


def near(left: pd.Series, right: pd.Series | float, margin: float = 0) -> pd.Series:
    return ~((left - right).abs() > margin + DUST)


def invoices() -> pd.DataFrame:
    random = np.random.default_rng(0)
    start = np.datetime64("2024-01-01") + random.integers(0, 365, ROWS)
    nights = random.integers(1, 15, ROWS)
    shares = random.dirichlet(np.ones(ROWS_PER_DISTRICT), ROWS // ROWS_PER_DISTRICT)
    table = pd.DataFrame(
        {
            "account": random.integers(0, 1000, ROWS),
            "district": np.arange(ROWS) // ROWS_PER_DISTRICT,
            "pay": random.choice(["cash", "card"], ROWS),
            "start": start,
            "end": start + nights,
            "nights": nights,
            "rate": random.integers(4000, 30000, ROWS) / 100,
            "percent": (100 * shares.ravel()).round(2),
        }
    )
    table["net"] = (table.nights * table.rate).round(2)
    table["tax"] = (0.2 * table.net).round(2)
    table["total"] = (table.net + table.tax).round(2)
    table["tip"] = (0.1 * table.total * (table.pay == "card")).round(2)
    table["balance"] = table.groupby("account").total.cumsum().round(2)
    for column in ["nights", "rate", "percent", "tax", "tip", "balance"]:
        rows = random.choice(ROWS, SLIPS, replace=False)
        table.loc[rows, column] = (7 - 10 * table.loc[rows, column]).round(2)
    return table


def with_pandera(path: Path) -> tuple[list[int], float]:
    """The rows that fail each rule, and the least of three times.

    The dates are text in the table that both are given, so parsing them counts.
    """
    checks = [pa.Check(test, name=rule, ignore_na=False) for rule, test in RULES.items()]
    dates = {name: pa.Column("datetime64[ns]", coerce=True) for name in ["start", "end"]}
    schema, table, times = pa.DataFrameSchema(dates, checks=checks), pd.read_csv(path), []
    for _ in range(3):
        start = time.perf_counter()
        try:
            schema.validate(table, lazy=True)
        except pa.errors.SchemaErrors as errors:
            failures = errors.failure_cases
        times.append(time.perf_counter() - start)
    rows = failures.groupby("check")["index"].nunique()
    return [int(rows.get(rule, 0)) for rule in RULES], min(times)
