-- The pairs that gain so much support. Only an edited item changes one, and two edited items are met once.
SELECT g.first_item, g.second_item, CAST(SUM(g.gain) AS BIGINT) AS gain
FROM (
  SELECT
    LEAST(a.item, b.item) AS first_item,
    GREATEST(a.item, b.item) AS second_item,
    a.remains * b.remains - a.was * b.was AS gain
  FROM changes AS a
  JOIN changes AS b ON b.tid = a.tid
  WHERE a.was <> a.remains AND (b.was = b.remains OR a.item < b.item)
) AS g
GROUP BY g.first_item, g.second_item
HAVING SUM(g.gain) >= $least_gain
