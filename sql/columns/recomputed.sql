-- The rows, with one column worked out afresh for each transaction. $columns takes it from t.total.
SELECT $columns
FROM staged AS s
JOIN (SELECT r.tid, $total AS total FROM staged AS r GROUP BY r.tid) AS t ON t.tid = s.tid
