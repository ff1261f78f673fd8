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
    surface = public_surface()
    surface["methods"] = [method["name"] for method in surface["methods"]]
    Path("surface.json").write_text(json.dumps(surface, indent=1) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
