-- The support of every side in every slice of every view. Views that call the items alike share a naming.
-- A side has parts, and a transaction needs any one label of each. It is sought only where its part 0 is.
WITH held AS (
  SELECT DISTINCT v.view_number, v.naming, v.slice, v.view_tid, v.view_item
  FROM view_rows AS v
)
SELECT m.view_number, m.slice, m.id, COUNT(*) AS support
FROM (
  SELECT c.view_number, c.slice, a.id
  FROM held AS c
  JOIN side_labels AS a ON a.naming = c.naming AND a.label = c.view_item AND a.part = 0
  JOIN held AS h ON h.view_number = c.view_number AND h.slice = c.slice AND h.view_tid = c.view_tid
  JOIN side_labels AS w ON w.id = a.id AND w.label = h.view_item
  GROUP BY c.view_number, c.slice, c.view_tid, a.id, a.part_count
  HAVING COUNT(DISTINCT w.part) = a.part_count
) AS m
GROUP BY m.view_number, m.slice, m.id
HAVING COUNT(*) >= $least
