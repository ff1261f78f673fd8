-- Baskets that an earlier release lacks and may have emptied, since each of their items is a secret by itself.
SELECT DISTINCT s.tid, s.item
FROM pairs AS s
JOIN (
  SELECT p.tid
  FROM pairs AS p
  LEFT JOIN secret_items AS i ON i.label = p.item
  GROUP BY p.tid
  HAVING COUNT(i.label) = COUNT(*)
) AS b ON b.tid = s.tid
WHERE NOT EXISTS (SELECT 1 FROM earlier AS e WHERE e.tid = s.tid)
