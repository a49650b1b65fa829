"""Fits a line to data/points.csv."""
import csv
import os
import statistics

with open("data/points.csv") as points:
    x, y = zip(*((float(row["x"]), float(row["y"])) for row in csv.DictReader(points)))
slope, intercept = statistics.linear_regression(x, y)
print(f"fitted {len(x)} points on {os.environ['SLURMD_NODENAME']}")

os.makedirs("results", exist_ok=True)
with open("results/line.csv", "w") as line:
    print(f"slope,intercept\n{slope:.2f},{intercept:.2f}", file=line)
