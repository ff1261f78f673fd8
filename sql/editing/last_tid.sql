SELECT CAST(t.tid AS TEXT) AS label
FROM transactions AS t
ORDER BY t.txn DESC
LIMIT 1
