SELECT p.txn, p.item
FROM pairs AS p
WHERE p.txn >= $first AND p.txn < $beyond
