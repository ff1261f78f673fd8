-- The support of every side in every slice. A side has parts, and a transaction needs any one label of each part.
-- Each side is looked for only in the transactions of its rarest part.
WITH held AS (
  SELECT DISTINCT v.slice, v.view_tid, v.view_item
  FROM view_rows AS v
  WHERE v.view_item IN (SELECT w.label FROM side_labels AS w)
), parts AS (
  SELECT w.id, w.part, ROW_NUMBER() OVER (PARTITION BY w.id ORDER BY SUM(c.row_count), w.part) AS rarity
  FROM side_labels AS w
  JOIN (SELECT h.view_item, COUNT(*) AS row_count FROM held AS h GROUP BY h.view_item) AS c ON c.view_item = w.label
  GROUP BY w.id, w.part
), suspects AS (
  SELECT DISTINCT w.id, h.slice, h.view_tid
  FROM parts AS p
  JOIN side_labels AS w ON w.id = p.id AND w.part = p.part
  JOIN held AS h ON h.view_item = w.label
  WHERE p.rarity = 1
)
SELECT m.slice, m.id, COUNT(*) AS support
FROM (
  SELECT c.id, c.slice
  FROM suspects AS c
  JOIN held AS h ON h.slice = c.slice AND h.view_tid = c.view_tid
  JOIN side_labels AS w ON w.id = c.id AND w.label = h.view_item
  GROUP BY c.id, c.slice, c.view_tid, w.part_count
  HAVING COUNT(DISTINCT w.part) = w.part_count
) AS m
GROUP BY m.slice, m.id
HAVING COUNT(*) >= $least
