-- Rows or transactions, by item and key.
SELECT r.label, r.total_key, $amount AS amount
FROM (SELECT tid, CAST(item AS TEXT) AS label, $total_key AS total_key FROM staged AS s WHERE $chosen) AS r
GROUP BY r.label, r.total_key
