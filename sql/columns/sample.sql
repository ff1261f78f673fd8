-- The whole transactions at both ends of the tids' order: the same ones on any engine, and cheap to find.
SELECT $values
FROM staged AS s
WHERE s.tid <= (SELECT MAX(l.tid) FROM (SELECT r.tid FROM staged AS r ORDER BY r.tid LIMIT $row_count) AS l)
  OR s.tid >= (SELECT MIN(h.tid) FROM (SELECT r.tid FROM staged AS r ORDER BY r.tid DESC LIMIT $row_count) AS h)
