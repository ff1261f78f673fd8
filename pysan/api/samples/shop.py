"""A bare table of receipts, and its hide file.

The shop has learned that people who buy nappies also take beer, and that barbecue shoppers pay for craft cider.
It wants to give its receipts to a supplier without giving that away.
"""

import random
from collections.abc import Iterator

_STAPLES = {
    "milk": 0.30, "bread": 0.28, "bananas": 0.20, "eggs": 0.16, "coffee": 0.12, "apples": 0.12, "butter": 0.10,
    "cheese": 0.10, "beer": 0.09, "crisps": 0.08, "yoghurt": 0.08, "orange juice": 0.07, "rice": 0.05, "tea": 0.05,
    "nappies": 0.03, "craft cider": 0.03, "dark chocolate": 0.04, "olive oil": 0.02, "batteries": 0.01,
}  # fmt: skip
_TRIPS = [
    (0.055, ["nappies", "beer", "baby wipes"]),
    (0.06, ["charcoal", "sausages", "craft cider", "ketchup"]),
    (0.14, ["pasta", "tomatoes", "basil", "cheese"]),
    (0.12, ["cereal", "milk", "bananas"]),
    (0.08, ["flour", "eggs", "butter", "sugar"]),
]
_SECRETS = """\
# What the supplier must not learn from our receipts.
beer, nappies
charcoal, craft cider, sausages
"""


def _receipts(seed: int) -> Iterator[tuple[int, str]]:
    draw = random.Random(seed).random
    for receipt in range(1, 5001):
        basket = {product for product, chance in _STAPLES.items() if draw() < chance}
        for chance, products in _TRIPS:
            if draw() < chance:
                basket.update(product for product in products if draw() < 0.8)
        yield from ((receipt, product) for product in sorted(basket or {"milk"}))


def shop_files(seed: int) -> dict[str, str]:
    rows = "".join(f"{receipt},{product}\n" for receipt, product in _receipts(seed))
    return {"shop.csv": f"receipt,product\n{rows}", "secrets.txt": _SECRETS}
