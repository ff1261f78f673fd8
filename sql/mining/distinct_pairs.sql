SELECT DISTINCT p.txn, p.item
FROM pairs AS p
