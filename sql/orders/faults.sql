-- Each transaction that has no row in the second table, or several.
SELECT CAST(s.tid AS TEXT) AS tid, COUNT(o.is_order) AS order_rows
FROM (SELECT DISTINCT $tid_columns FROM staged AS r) AS s
LEFT JOIN orders AS o ON $same_tid
GROUP BY s.tid
HAVING COUNT(o.is_order) <> 1
