-- Every pair with a support of min_count, and some others, from a fraction of the rows.
-- A rare item's rows in the first places of each word are only counted. At most all of them hold the other item too.
WITH skipped AS (
  SELECT p.item, k.places, COUNT(*) AS row_count
  FROM pairs AS p
  JOIN skips AS k ON k.item = p.item
  WHERE (p.txn & 63) < k.places
  GROUP BY p.item, k.places
  HAVING COUNT(*) <= $most_skipped
), joined AS (
  SELECT p.txn, p.item
  FROM pairs AS p
  LEFT JOIN skipped AS s ON s.item = p.item
  WHERE (p.txn & 63) >= COALESCE(s.places, 0)
), counted AS (
  SELECT a.item AS first_item, b.item AS second_item, COUNT(*) AS support
  FROM joined AS a
  JOIN joined AS b ON b.txn = a.txn
  WHERE a.item < b.item
  GROUP BY a.item, b.item
  HAVING COUNT(*) >= $min_count - $most_skipped
)
SELECT c.first_item, c.second_item
FROM counted AS c
LEFT JOIN skipped AS x ON x.item = c.first_item
LEFT JOIN skipped AS y ON y.item = c.second_item
WHERE c.support + GREATEST(COALESCE(x.row_count, 0), COALESCE(y.row_count, 0)) >= $min_count
