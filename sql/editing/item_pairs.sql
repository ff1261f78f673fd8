-- The items that share some transaction, and each item's support as its pair with itself.
WITH pairs AS (SELECT DISTINCT s.tid, s.item FROM staged AS s)
SELECT CAST(c.first_item AS TEXT) AS first_item, CAST(c.second_item AS TEXT) AS second_item, c.support
FROM (
  SELECT a.item AS first_item, b.item AS second_item, COUNT(*) AS support
  FROM pairs AS a
  JOIN pairs AS b ON b.tid = a.tid
  WHERE a.item <= b.item
  GROUP BY a.item, b.item
) AS c
