"""Two months of a garden shop's order lines, its products, and the policy of its feed to a supplier.

The shop has found which of the supplier's products bring sales of its own brand. The supplier gets every order line,
and should not learn that.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

Draw = Callable[[], float]  # only `random()` is promised to give the same numbers in every Python

_RANGES = {
    "Seeds": (2.5, "Basil seeds,Bean seeds,Carrot seeds,Chilli seeds,Kale seeds,Leek seeds,Pea seeds,Tomato seeds"),
    "Bulbs": (
        5.0,
        "Allium bulbs,Crocus bulbs,Dahlia tubers,Iris bulbs,Lily bulbs,Onion sets,Seed potatoes,Tulip bulbs",
    ),
    "Tools": (14.0, "Dibber,Hand fork,Hoe,Pruning saw,Rake,Secateurs,Spade,Trowel"),
    "Watering": (11.0, "Drip kit,Hose,Hose reel,Rain gauge,Spray gun,Sprinkler,Water timer,Watering can"),
    "Pots": (6.0, "Clay pot,Glazed pot,Hanging basket,Pot feet,Propagator,Saucer,Seed tray,Window box"),
    "Wildlife": (8.0, "Bee hotel,Bird bath,Bird feeder,Fat balls,Mealworms,Nest box,Peanuts,Suet block"),
    "Lawn": (9.0, "Edging,Grass seed,Lawn feed,Lawn sand,Leaf sack,Moss killer,Shears,Turf repair"),
    "Own brand": (7.0, "Bark chips,Compost,Gloves,Kneeler,Labels,Plant food,Slug wool,Twine"),
}
# The share of orders that take both products of a pair, beyond chance.
_LINKS = {("Propagator", "Labels"): 0.024, ("Lily bulbs", "Slug wool"): 0.022}
_ORDERS, _CUSTOMERS, _RETURNED = 4000, 6000, 0.03
_MONTHS = {"january.csv": ("2026-01", 31), "february.csv": ("2026-02", 28)}
_POLICY = """\
# The monthly feed to our supplier. This file names our secrets: it never travels with a release.

tid = "order_id"
item = "sku"
items = "products.csv"
keep_all = true

# What the supplier must not learn, even by mining at 1% of the orders.
hide = ["Propagator, Labels", "Lily bulbs, Slug wool"]
min_support = "1%"
protect = "strong"

# The supplier knows what it shipped, so each day's sales of each product stay exact.
edit = "move"
within = ["order_date"]
value = "quantity * unit_price"

# Each month is a release of its own.
separate_periods = true
"""


@dataclass(frozen=True)
class _Product:
    sku: str
    name: str
    category: str
    price: float
    popularity: float


def supplier_files(seed: int = 11) -> dict[str, str]:
    draw = random.Random(seed).random
    products = _products(draw)
    listed = "".join(f"{each.sku},{each.name},{each.category}\n" for each in products)
    header = "order_id,order_date,customer,sku,quantity,unit_price\n"
    months = {
        name: header + "".join(_order_lines(draw, products, 100_001 + number * _ORDERS, *month))
        for number, (name, month) in enumerate(_MONTHS.items())
    }
    return {**months, "products.csv": f"sku,name,category\n{listed}", "supplier.toml": _POLICY}


def _products(draw: Draw) -> list[_Product]:
    return [
        _Product(
            f"{category[:2].upper()}{101 + number}", name, category, int(price * (0.5 + draw())) + 0.99, 0.4 + draw()
        )
        for category, (price, names) in _RANGES.items()
        for number, name in enumerate(names.split(","))
    ]


def _order_lines(draw: Draw, products: list[_Product], first: int, month: str, days: int) -> Iterator[str]:
    for number in range(_ORDERS):
        date, customer = f"{month}-{1 + number * days // _ORDERS:02}", f"K{1 + int(draw() * _CUSTOMERS):04}"
        basket = _basket(draw, products)
        prefix, sign, lines = ("C", -1, basket[:1]) if draw() < _RETURNED else ("", 1, basket)
        for product in lines:
            quantity = sign * (1 + int(4 * draw() * draw()))
            yield f"{prefix}{first + number},{date},{customer},{product.sku},{quantity},{product.price:.2f}\n"


def _basket(draw: Draw, products: list[_Product]) -> list[_Product]:
    """Most of an order comes from one range, so products of a range are associated, and innocently so."""
    interest = list(_RANGES)[int(draw() * len(_RANGES))]
    linked = {name for pair, share in _LINKS.items() if draw() < share for name in pair}
    chosen = [
        each
        for each in products
        if draw() < each.popularity * (0.3 if each.category == interest else 0.022) or each.name in linked
    ]
    return chosen or [products[int(draw() * len(products))]]
