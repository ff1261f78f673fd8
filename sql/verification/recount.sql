-- Supports straight from the rows, by plain joins that share nothing with the bitmap index.
-- Each pattern is looked for only in the transactions of its rarest item.
WITH wanted AS (
  SELECT w.id, w.item_count, i.item, ROW_NUMBER() OVER (PARTITION BY w.id ORDER BY i.row_count, w.label) AS rarity
  FROM pattern_items AS w
  JOIN items AS i ON i.label = w.label
), suspects AS (
  SELECT DISTINCT w.id, s.tid
  FROM staged AS s
  JOIN wanted AS w ON w.item = s.item
  WHERE w.rarity = 1
), held AS (
  SELECT DISTINCT s.tid, s.item
  FROM staged AS s
  WHERE s.item IN (SELECT w.item FROM wanted AS w) AND s.tid IN (SELECT c.tid FROM suspects AS c)
)
SELECT m.id, COUNT(*) AS support
FROM (
  SELECT c.id, c.tid
  FROM suspects AS c
  JOIN held AS h ON h.tid = c.tid
  JOIN wanted AS w ON w.id = c.id AND w.item = h.item
  GROUP BY c.id, c.tid, w.item_count
  HAVING COUNT(*) = w.item_count
) AS m
GROUP BY m.id
