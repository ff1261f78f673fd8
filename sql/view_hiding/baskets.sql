-- Every item of the wanted transactions, by its number if it has one. The others only count towards the length.
SELECT d.txn, COALESCE(n.id, -1) AS item
FROM (
  SELECT DISTINCT t.txn, s.item
  FROM staged AS s
  JOIN transactions AS t ON t.tid = s.tid
  JOIN wanted AS w ON w.txn = t.txn
) AS d
LEFT JOIN numbers AS n ON n.label = CAST(d.item AS TEXT)
