SELECT t.txn, CAST(t.tid AS TEXT) AS tid
FROM transactions AS t
