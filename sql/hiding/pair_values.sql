-- What each pair of the chosen transactions is worth.
SELECT p.txn, CAST(p.item AS TEXT) AS label, CAST(COALESCE(SUM(p.amount), 0) AS DOUBLE) AS amount
FROM (
  SELECT t.txn, s.item, s.amount
  FROM (SELECT tid, item, $amount AS amount FROM staged) AS s
  JOIN transactions AS t ON t.tid = s.tid
  JOIN chosen AS c ON c.txn = t.txn
) AS p
GROUP BY p.txn, p.item
