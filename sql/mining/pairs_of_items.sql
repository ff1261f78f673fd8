SELECT p.txn, p.item
FROM pairs AS p
JOIN items AS i ON i.item = p.item
