-- How many transactions of each length hold each indexed item.
SELECT p.item, l.item_count, COUNT(*) AS transactions
FROM pairs AS p
JOIN (
  SELECT t.txn, c.item_count
  FROM lengths AS c
  JOIN transactions AS t ON t.tid = c.tid
) AS l ON l.txn = p.txn
GROUP BY p.item, l.item_count
