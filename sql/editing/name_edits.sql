SELECT e.action, CAST(t.tid AS TEXT) AS tid, e.item
FROM edits AS e
JOIN transactions AS t ON t.txn = e.txn
