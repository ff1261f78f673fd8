-- The whole transactions at one end of the tids' order: the same ones on any engine, and cheap to find.
SELECT $values
FROM staged AS s
WHERE s.tid IN (SELECT e.tid FROM (SELECT r.tid FROM staged AS r ORDER BY r.tid LIMIT $row_count) AS e)
