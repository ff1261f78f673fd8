-- The pairs behind each wanted secret, in the view's transactions that hold all of its needed parts.
WITH parts AS (
  SELECT DISTINCT w.id, w.part, w.needed, w.needed_count, v.view_tid, v.tid, CAST(v.item AS TEXT) AS label
  FROM view_rows AS v
  JOIN wanted AS w ON w.slice = v.slice AND w.label = v.view_item
), witnesses AS (
  SELECT p.id, p.view_tid
  FROM parts AS p
  WHERE p.needed = 1
  GROUP BY p.id, p.view_tid, p.needed_count
  HAVING COUNT(DISTINCT p.part) = p.needed_count
)
SELECT p.id, p.view_tid, p.part, t.txn, p.label
FROM parts AS p
JOIN witnesses AS m ON m.id = p.id AND m.view_tid = p.view_tid
JOIN transactions AS t ON t.tid = p.tid
