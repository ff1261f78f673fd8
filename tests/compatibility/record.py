"""Store what a released pysan writes and offers: `python tests/compatibility/record.py FOLDER`, with it installed.

It uses only public names, and imports nothing from the checkout, so it runs under any release.
"""

import inspect
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import duckdb

import pysan

KEY = "a key that is public, for tests only"
HIDE = '# an itemset, a quoted name and a rule\ntea, jam\n"salt, coarse", oil\nrye => egg\n'
POLICY = """hide = "secrets.txt"
min_support = "15%"
min_confidence = "50%"
tid = "order"
item = "product"
keep = ["quantity"]
must_keep = ["tea"]
seed = 3

[thresholds]
"tea, jam" = 7

[weights]
"egg, oil" = 2
"""
FEED = """hide = ["p39, p40", "p38, *"]
min_support = "4%"
tid = "order"
item = "product"
keep_all = true
protect = "strong"
edit = "move"
within = ["day"]
value = "quantity * 2"
never_edit = ["p1"]
renumber = ["line"]
recompute.units = "SUM(quantity)"

[[view]]
where = "quantity > 1"
"""


def run(*arguments):
    done = subprocess.run([sys.executable, "-m", "pysan", *arguments], capture_output=True, text=True, check=True)
    return done.stdout


def public_surface():
    """The names with their parameters and members, and each command's flags."""
    names = {}
    for name in pysan.__all__:
        value = getattr(pysan, name)
        if inspect.isclass(value):
            names[name] = sorted(member for member in vars(value) if not member.startswith("_"))
        else:
            parameters = inspect.signature(value).parameters.values()
            names[name] = [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
    commands = re.findall(r"^  (\w+)  ", run("--help").partition("Commands:")[2], re.M)
    flags = {name: sorted(re.findall(r"^  (?:-\w, )?(--[\w-]+)", run(name, "--help"), re.M)) for name in commands}
    return {"names": names, "flags": flags, "methods": json.loads(run("methods", "--json"))}


def record_feed():
    """Order lines under the policy keys and the plan format that came with 1.1."""
    draw, rows = random.Random(2), ["order,product,day,line,quantity,units"]
    for order in range(1, 501):
        basket = {f"p{n}" for n in draw.sample(range(1, 41), draw.randint(2, 4))}
        basket |= {"p39", "p40"} if order % 20 == 0 else {"p37", "p38"} if order % 22 == 0 else set()
        lines = [(item, draw.randint(1, 5)) for item in sorted(basket)]
        units = sum(quantity for _, quantity in lines)
        day = f"2024-01-0{1 + order // 200}"
        rows += [f"{order},{item},{day},{n},{quantity},{units}" for n, (item, quantity) in enumerate(lines, 1)]
    Path("lines.csv").write_text("\n".join([*rows, ""]))
    Path("feed.toml").write_text(FEED)
    policy = ("--policy", "feed.toml")
    run("plan", "lines.csv", *policy, "--out", "feed-plan.json")
    run("apply", "lines.csv", "--plan", "feed-plan.json", "--out", "feed.csv", "--report", "feed-apply.json")
    run("audit", "feed.csv", *policy, "--original", "lines.csv", "--report", "feed-audit.json")


def record(folder):
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    os.environ["PYSAN_KEY"] = KEY
    draw, products = random.Random(1), ["tea", "jam", '"salt, coarse"', "oil", "rye", "egg"]
    rows = [f"{n},{item},{draw.randint(1, 5)}" for n in range(1, 61) for item in products if draw.random() < 0.45]
    Path("sales.csv").write_text("\n".join(["order,product,quantity", *rows, ""]))
    Path("secrets.txt").write_text(HIDE)
    Path("policy.toml").write_text(POLICY)
    policy, hashed = ("--policy", "policy.toml"), ("--tids", "pseudonyms")
    run("sanitize", "sales.csv", *policy, *hashed, "--out", "pseudonymous.parquet", "--report", "sanitize.json")
    run("plan", "sales.csv", *policy, "--out", "file-plan.json", "--report", "plan.json")
    run("apply", "sales.csv", "--plan", "file-plan.json", "--out", "release.csv", "--report", "apply.json")
    run("verify", "release.csv", *policy, "--original", "sales.csv", "--report", "verify.json")
    run("compare", "sales.csv", *policy, "--methods", "min-loss", "--report", "compare.json")
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE sales AS FROM 'sales.csv'")
        pysan.plan(connection, table="sales", policy="policy.toml", tids="pseudonyms", out="table-plan.json")
    if "audit" in pysan.__all__:
        record_feed()
    surface = public_surface()
    surface["methods"] = [method["name"] for method in surface["methods"]]
    Path("surface.json").write_text(json.dumps(surface, indent=1) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
